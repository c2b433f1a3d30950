"""Time and memory of what an analyst types: ``python -m performance.interfaces [JOB ...]``.

Each job is a new process on one thread. Its time is the CPU's, start-up and kernel included, and
its memory is the peak of the largest process.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from performance.machine import describe

SIDE = 600_000  # metres
COMMAND = [sys.executable, "-m", "sae_book.cli"]
RELEASE = "import sae_book, sys; sae_book.release(**dict(zip(sys.argv[1::2], sys.argv[2::2])))"
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def country(areas: int, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Random polygons with winding borders, as detailed as Poland's communes: 14 kB to an area."""
    frame = shapely.box(0, 0, SIDE, SIDE)
    seeds = shapely.multipoints(rng.uniform(0, SIDE, (areas, 2)))
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), frame)
    step = shapely.length(cells).mean() / 850
    cells = shapely.segmentize(cells, step)
    cells = shapely.transform(cells, lambda xy: xy + 2 * step * np.sin(xy[:, ::-1] / (5 * step)))
    codes = [f"A{number:05}" for number in range(areas)]
    return gpd.GeoDataFrame({"code": codes}, geometry=cells, crs=2180)


def table(folder: Path, areas: int, periods: int) -> list[str]:
    """Write a map and mean incomes for it. Return the parameters that name them."""
    rng = np.random.default_rng(areas)
    shapes = country(areas, rng)
    shapes.to_file(folder / "map.gpkg")
    centres = shapes.centroid
    rows = pd.DataFrame({"area": shapes["code"], "tax": rng.normal(size=areas)})
    rows["region"] = (4 * centres.x // SIDE + 4 * (4 * centres.y // SIDE)).map("R{:.0f}".format)
    rows["population"] = rng.integers(2000, 90_000, areas)
    level = 0.1 * rows["tax"] + 0.1 * np.sin(centres.x / 90_000) + rng.normal(0, 0.06, areas)
    rows = rows.assign(level=level).merge(
        pd.DataFrame({"year": range(2019, 2019 + periods)}), "cross"
    )
    truth = 2000 * np.exp(rows.pop("level") + 0.04 * (rows["year"] - 2019))
    rows["size"] = rng.integers(8, 120, len(rows))
    rows["se"] = 0.6 * truth / np.sqrt(rows["size"])
    rows["income"] = rng.normal(truth, rows["se"]).clip(200)
    rows.to_csv(folder / "table.csv", index=False)
    files = ["data", "table.csv", "boundaries", "map.gpkg"]
    return [*files, "formula", "income ~ tax", "prices", "constant"]


def households(folder: Path, count: int, areas: int) -> list[str]:
    """Write a clustered survey. Return the arguments of ``direct``."""
    rng = np.random.default_rng(count)
    psu = np.arange(count) // 6
    rows = pd.DataFrame({"area": [f"A{number:05}" for number in psu % areas], "psu": psu})
    rows["weight"] = rng.uniform(200, 900, count).round(1)
    rows["persons"] = rng.integers(1, 6, count)
    rows["income"] = (rows["persons"] * rng.lognormal(7.5, 0.5, count)).round()
    rows.to_csv(folder / "households.csv", index=False)
    return ["households.csv", "income", "--per", "persons", "--size", "persons"]


def as_options(parameters: list[str]) -> list[str]:
    pairs = zip(parameters[::2], parameters[1::2], strict=True)
    return [item for name, value in pairs for item in ("-p", name, value)]


def measure(command: list[str], folder: Path) -> tuple[float, float]:
    """The CPU seconds and the peak gigabytes of a command and its children."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    # Through a small process, since on Linux a child starts with its parent's peak.
    meter = [sys.executable, "-c", METER, *command]
    said = subprocess.check_output(meter, cwd=folder, env=os.environ | threads)
    seconds, peak = map(float, said.split())
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


ON_TABLES: dict[str, Callable[[list[str]], list[str]]] = {
    "check": lambda given: [*COMMAND, "check", "report", *as_options(given)],
    "release": lambda given: [sys.executable, "-c", RELEASE, *given, "output_dir", "release"],
    "run": lambda given: [*COMMAND, "run", "report", *as_options(given), "-o", "run"],
}


def main(jobs: list[str]) -> None:
    print(describe(), "", "| Job | Input | Seconds | GB |", "|---|---|--:|--:|", sep="\n")

    def report(job: str, size: str, command: list[str], folder: Path) -> None:
        seconds, gigabytes = measure(command, folder)
        print(f"| `{job}` | {size} | {seconds:.1f} | {gigabytes:.2f} |", flush=True)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for areas, periods in [(380, 1), (3800, 1), (2477, 5)]:
            given = table(folder, areas, periods)
            for job in [job for job in ON_TABLES if job in jobs]:
                report(job, f"{areas:,} areas × {periods}", ON_TABLES[job](given), folder)
        for count, areas in [(30_000, 380), (300_000, 3800)] if "direct" in jobs else []:
            command = [*COMMAND, "direct", *households(folder, count, areas), "-o", f"{count}.csv"]
            report("direct", f"{count:,} households in {areas:,} areas", command, folder)


if __name__ == "__main__":
    main(sys.argv[1:] or [*ON_TABLES, "direct"])
