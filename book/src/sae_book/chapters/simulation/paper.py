"""Our figures beside the paper's, and the distances between them."""

import numpy as np
import pandas as pd

from sae_book.chapters.simulation import tables
from sae_book.chapters.simulation.study.design import KEY, Setting, Study
from sae_book.chapters.simulation.study.results import StudyResults
from sae_book.chapters.simulation.tables import GRID, named
from sae_book.datasets import printed

#: Ours, and the printed measure that each is set beside.
PRINTED_MEASURES = {"rbn_by_sample": "rbn", "aarb_by_sample": "aarb", "armse": "armse"}
#: By Bonferroni's rule, all 72 figures of a table lie this near 19 times in 20.
STANDARD_ERRORS = 3.4
#: Above this RBN, one odd survey makes the whole figure, and a gap is far from normal: correct code
#: breaks the rule of standard errors. Such a figure may be off by half of one survey in fifty.
CEILING, CEILING_TOLERANCE = 99, 1
#: About the Monte Carlo error of one efficiency in a study as small as the tables imply.
EFFICIENCY_TOLERANCE = 5
#: The inferred reading with one departure undone, and with one more added for Table 4.
UNDONE = ("labels_as_printed", "against_theta", "stationary_start", "usual_spatial")
VARIANTS = ("ratio_of_means", "scattered", "square_roots")
_CELLS = 28 * Study.periods


def efficiencies(results: StudyResults) -> pd.DataFrame:
    """The relative efficiencies under each literal reading, with a column ``printed``."""
    described = results.efficiency.assign(reading="described")
    return _beside_print(pd.concat([described, results.readings]))


def inferred_efficiencies(results: StudyResults) -> pd.DataFrame:
    """The study as intended, the inferred reading and its variants, with a column ``printed``."""
    ours = results.efficiency.query("against == 'theta'").drop(columns="against")
    return _beside_print(pd.concat([ours.assign(reading="intended"), results.inferred_efficiency]))


def reading_distances(results: StudyResults) -> pd.DataFrame:
    """The root mean square gap to Tables 2-4 under each literal reading, by rival and pattern."""
    gaps = rms_gaps(efficiencies(results), ["reading", "against", "rival", "pattern"])
    wide = gaps.unstack(["rival", "pattern"]).sort_index(axis=1)
    return wide.reindex(gaps.index.droplevel(["rival", "pattern"]).unique())


def inferred_distances(results: StudyResults) -> pd.Series:
    """The root mean square gap to each block of Tables 2-4, by reading, pattern and rival."""
    return rms_gaps(inferred_efficiencies(results), ["reading", "pattern", "rival"]).sort_index()


def worst_blocks(results: StudyResults) -> pd.DataFrame:
    """The largest of the three blocks' gaps, by reading (rows) and pattern (columns)."""
    gaps = inferred_distances(results).groupby(["reading", "pattern"]).max().unstack()
    return gaps.loc[["intended", "inferred", *UNDONE, *VARIANTS]]


def changes_from_a(results: StudyResults, pattern: str) -> pd.DataFrame:
    """How the first block moves from pattern A to another, in the paper and under each reading."""
    rows = inferred_efficiencies(results).query("rival == 'fh'")
    wide = rows.pivot(index=["pattern", *GRID], columns="reading", values="value")
    wide["printed"] = rows.groupby(["pattern", *GRID])["printed"].first()
    return (wide.loc[pattern] - wide.loc["A"]).dropna(subset="printed")


def by_parameter(results: StudyResults) -> pd.DataFrame:
    """Our mean relative efficiencies as intended, and the paper's, by each parameter's value."""
    theirs = printed(KEY, "tables2to4").pivot(
        index=list(Setting._fields), columns="rival", values="are"
    )
    sides = {"value": tables.against_truth(results), "printed": theirs}
    return tables.by_parameter(pd.concat(sides, axis=1))


def efficiency_table(rows: pd.DataFrame) -> pd.DataFrame:
    """One of Tables 2-4 from its :func:`inferred_efficiencies`: the paper's, and two of ours."""
    return named(_spread(rows, "reading", ["intended", "inferred"], ["rival", *GRID]))


def accuracy_table(rows: pd.DataFrame) -> pd.DataFrame:
    """One of Tables 5-7 from its :func:`inferred_accuracies`: the paper's, and three of ours."""
    labels = ["measure", "estimator", *GRID[:-1]]
    return named(_spread(rows, "against", ["inferred", "y", "theta"], labels))


def _spread(rows: pd.DataFrame, column: str, readings: list[str], index: list[str]) -> pd.DataFrame:
    ours = rows.pivot(index=index, columns=column, values="value")[readings]
    return pd.concat([rows.groupby(index)["printed"].first(), ours], axis=1)


def rms_gaps(rows: pd.DataFrame, by: list[str]) -> pd.Series:
    """The root mean square of ``value`` less ``printed`` in each group, over the legible cells."""
    squares = rows.assign(square=(rows["value"] - rows["printed"]) ** 2).dropna(subset="printed")
    return squares.groupby(by, sort=False)["square"].mean() ** 0.5


def inferred_accuracies(results: StudyResults, surveys: int | None = None) -> pd.DataFrame:
    """The measures of Tables 5-7 ``against`` ``theta``, ``y`` and ``inferred``, beside ``printed``.

    ``z`` is the gap in standard errors: ours, and that of a study of so many ``surveys``. By
    default they are as many as the tables imply.
    """
    inferred = results.inferred_accuracy.query("against == 'y'").assign(against="inferred")
    ours = pd.concat([results.accuracy, inferred])
    ours = ours.assign(measure=ours["measure"].map(PRINTED_MEASURES))
    theirs = printed(KEY, "tables5to7").rename(columns={"value": "printed"})
    both = ours.merge(theirs, on=["estimator", "measure", *GRID])
    surveys = surveys or surveys_behind_tables()
    step = 100 / (surveys * _CELLS)  # a percentage of counts cannot be closer than one count
    variance = both["se"] ** 2 + both["sd"] ** 2 / surveys + step**2
    return both.assign(z=(both["value"] - both["printed"]) / np.sqrt(variance))


def agreement(results: StudyResults) -> pd.DataFrame:
    """For each reading of Tables 5-7: how many figures are near ours, and the RMS gap in AARB."""
    columns = {}
    for surveys in (surveys_behind_tables(), Study.samples):
        rows = inferred_accuracies(results, surveys)
        near = rows["z"].abs() <= STANDARD_ERRORS
        columns[f"Near, if {surveys:,}"] = near.groupby(rows["against"], sort=False).sum()
    columns["Gap in AARB"] = rms_gaps(rows.query("measure == 'aarb'"), ["against"])
    return pd.DataFrame(columns)


def surveys_behind_tables() -> int:
    """The fewest surveys L for which every RBN of the paper is a count out of L × 196 cells."""
    shares = printed(KEY, "tables5to7").query("measure == 'rbn'")["value"].to_numpy() / 100
    totals = _CELLS * np.arange(1, Study.samples + 1)[:, None]
    whole = abs(np.round(shares * totals) / totals - shares) <= 0.5e-5  # the paper's rounding
    return int(whole.all(axis=1).argmax()) + 1


def _beside_print(ours: pd.DataFrame) -> pd.DataFrame:
    theirs = printed(KEY, "tables2to4").drop(columns="note").rename(columns={"are": "printed"})
    return ours.merge(theirs, how="left", on=["pattern", "rival", *GRID])
