"""Our speed against the fastest peer, on one thread: ``python -m performance.speed``.

Times are CPU times, and include building the model from a DataFrame. Where R's sae is installed, it
takes turns with us. Peers that are not run here have recorded times, scaled by a calibration job.
The result is a Markdown table.
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import sae_lib as sae
from performance import r_sae
from performance.machine import cpu_seconds, describe, mean_cpu_seconds
from performance.peers import jags_seconds_per_draw, python_peers
from performance.samples import Sample, draw
from tests.cases import REFERENCE, Case

DRAWS, REPLICATES = 20_000, 200
LARGEST_LIVE = 1000  # areas; beyond it the Python peers take minutes, and are scaled too
ROUNDS = 15  # turns with sae
PATIENCE = 20  # seconds for them all; a job that takes sae longer keeps its scaled time
HB_SAR: dict[str, Any] = {"rho": 0.45, "shape": 3, "rate": 300}


class Job(NamedTuple):
    title: str
    model: str
    case: str
    recorded_as: str
    built: bool = False  # whether the model is built before the clock starts

    def work(self, sample: Sample) -> tuple[Callable[[], object], int]:
        """Our side of the job, and the number of units that it makes."""
        if self.recorded_as == "HB-SAR":
            prior, fixed = (
                sae.GammaPrior(HB_SAR["shape"], HB_SAR["rate"]),
                {"rho_space": HB_SAR["rho"]},
            )
            return (
                lambda: (
                    sample.model(self.model).fit("bayes", prior=prior, fixed=fixed).draws(DRAWS, 1)
                ),
                DRAWS,
            )
        if self.built:
            return sample.model(self.model).fit, 1
        options: dict[str, Any] = {
            "STFH fit": {"mse": None},
            "HB FH": {"method": "bayes"},
            BOOTSTRAP: {"mse": "bootstrap", "replicates": REPLICATES, "seed": 1, "progress": False},
        }.get(self.recorded_as, {})
        return lambda: sample.model(self.model).fit(**options), options.get("replicates", 1)


VAGUE = "vague"  # the first seeded table on which we search for a second peak
BOOTSTRAP = "pbmseSTFH per kept replicate"
JOBS = [
    Job("Fay-Herriot + MSE, 66", "Fay-Herriot", "fh66", "FH+MSE"),
    Job("Fay-Herriot + MSE, 1,000", "Fay-Herriot", "sfh1000", "FH+MSE"),
    Job("The same, with the model already built", "Fay-Herriot", "sfh1000", "FH+MSE", built=True),
    Job("Fay-Herriot + MSE, 3,000", "Fay-Herriot", "fh3000", "FH+MSE"),
    Job("Spatial + MSE, 36", "Spatial", "sfh36", "SFH+MSE"),
    Job("Spatial + MSE, 36, with a vague ρ", "Spatial", VAGUE, "SFH+MSE"),
    Job("Spatial + MSE, 380", "Spatial", "sfh380", "SFH+MSE"),
    Job("Spatial + MSE, 1,000", "Spatial", "sfh1000", "SFH+MSE"),
    Job("Rao-Yu + MSE, 16 x 11", "Rao-Yu", "p16x11", "RY+MSE"),
    Job("Rao-Yu + MSE, 73 x 10", "Rao-Yu", "p73x10", "RY+MSE"),
    Job("Spatio-temporal fit, 16 x 11", "Spatio-temporal", "p16x11", "STFH fit"),
    Job("Spatio-temporal fit, 73 x 10", "Spatio-temporal", "p73x10", "STFH fit"),
    Job("Spatio-temporal fit, 380 x 10", "Spatio-temporal", "p380x10", "STFH fit"),
    Job("Its bootstrap, 16 x 11, a replicate", "Spatio-temporal", "p16x11", BOOTSTRAP),
    Job("Bayes Fay-Herriot, 3,000", "Fay-Herriot", "fh3000", "HB FH"),
    Job("HB-SAR, 36, an effective draw", "Spatial", "sfh36", "HB-SAR"),
]


def load(job: Job) -> Sample:
    if job.case == VAGUE:
        return draw(job.model, 36, 1, np.random.default_rng(0), sigma2_area=150)
    case = Case(f"timing/{job.case}")
    return Sample(case.table, case.neighbours if job.model.startswith("Spati") else None)


def recorded_times() -> tuple[pd.DataFrame, float]:
    """The recorded timings, and how much longer this machine takes over the calibration job."""
    timings = pd.read_csv(REFERENCE / "timing" / "timings.csv")
    root = np.random.default_rng(0).normal(size=(2000, 2000))
    matrix = root @ root.T + 2000 * np.eye(2000)
    here = cpu_seconds(lambda: np.linalg.cholesky(matrix))
    return timings, here / timings.query("job == 'calibration'")["cpu_s"].mean()


def recorded_peers(job: Job, timings: pd.DataFrame, slowness: float) -> dict[str, float]:
    """Each peer's best recorded time. That of sae on 1,000 plain areas is interpolated."""
    same_job = timings[timings["job"] == job.recorded_as]
    times = same_job[same_job["case"] == job.case].groupby("peer")["cpu_s"].min()
    peers = {f"{peer.split()[0]}, scaled": time * slowness for peer, time in times.items()}
    if (job.recorded_as, job.case) == ("FH+MSE", "sfh1000"):
        ends = same_job.query("peer == 'sae 1.3'").set_index("case")["cpu_s"][["fh380", "fh3000"]]
        power_law = np.interp(np.log(1000), np.log([380, 3000]), np.log(ends))
        peers["sae, interpolated"] = np.exp(power_law) * slowness
    return peers


def beside_sae(job: Job, sample: Sample, work: Callable[[], object]) -> tuple[float, np.ndarray]:
    """Our median time, and sae's over ours in each round. Taking turns evens out other load."""
    rounds: list[tuple[float, float]] = []
    with r_sae.timer(job.recorded_as, sample) as sae_seconds:
        sae_seconds()
        while len(rounds) < ROUNDS and (len(rounds) < 3 or np.sum(rounds) < PATIENCE):
            rounds.append((sae_seconds(), mean_cpu_seconds(work)))
    theirs, ours = np.transpose(rounds)
    return float(np.median(ours)), theirs / ours


def measure(job: Job, timings: pd.DataFrame, slowness: float) -> list[str]:
    """One row: our time, and how many times faster that is than R's sae and the best other peer."""
    sample = load(job)
    work, units = job.work(sample)
    ours, peers = cpu_seconds(work) / units, recorded_peers(job, timings, slowness)
    live = {}
    if job.recorded_as.endswith("+MSE") and len(sample.table) <= LARGEST_LIVE:
        live = {name: cpu_seconds(run) for name, run in python_peers(job.model, sample).items()}
    if job.recorded_as == "HB-SAR":
        if jags := jags_seconds_per_draw(sample, draws=DRAWS, **HB_SAR):
            live["JAGS"] = jags
        peers = {}  # the recorded times are those of whole chains
    peers = {name: time for name, time in peers.items() if name.split(",")[0] not in live} | live
    scaled = [peers.pop(name) for name in list(peers) if name.startswith("sae,")]
    than_sae = "".join(f"{times_faster(time / ours)} (scaled)" for time in scaled)
    if job.recorded_as in r_sae.CALLS and sum(scaled) < PATIENCE and r_sae.installed():
        ours, ratios = beside_sae(job, sample, work)
        low, middle, high = map(times_faster, np.quantile(ratios, [0, 0.5, 1]))
        than_sae = f"{middle} ({low} to {high})"
    other = min(peers, key=peers.__getitem__, default=None)
    return [
        job.title,
        f"{float(f'{1000 * ours:.2g}'):g}",
        than_sae,
        f"{times_faster(peers[other] / ours)} ({other})" if other else "",
    ]


def times_faster(ratio: float) -> str:
    """Two significant figures, in bold where we lose."""
    text = f"{float(f'{ratio:.2g}'):,g}"
    return f"**{text}**" if ratio < 1 else text


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=sae.SaeWarning):
        timings, slowness = recorded_times()
        print(f"{describe()}. Recorded times are multiplied by {slowness:.2f}.\n")
        print("| Job and areas | Ours, ms | Times faster than sae | Than the fastest other peer |")
        print("|---|--:|---|---|")
        for job in JOBS:
            print(f"| {' | '.join(measure(job, timings, slowness))} |", flush=True)
