"""The recommended fit's choices, in words for a reader who is no statistician."""

import numpy as np

from sae_lib.models.recommended.model import RecommendedModel
from sae_lib.models.recommended.terms import SIZE_TERM
from sae_lib.models.results import Results
from sae_lib.models.sampling import SamplingCorrelation

_LINKS = {
    "logit": "The figures are rates, so they were modelled as counts of cases among those sampled. "
    "That keeps every estimate and interval within the possible range.",
    "log": "The figures are positive, so areas were taken to differ by percentages, not amounts.",
    None: "Areas were taken to differ by amounts, not percentages.",
}
_SIZE = (
    "The size of each area{} was added to the predictors, so that small areas are not assumed to "
    "be like large ones."
)
_SCATTER = "Small areas were taken to stray further from the predictors than large ones."
_SMALL = "An area with no sample was taken to be a small one. Head counts would tell."
_TAILS = (
    "The model lets a few areas differ sharply from the rest, and its intervals allow for what is "
    "uncertain about the model's own parameters."
)
_SPACE = "Each area borrows from its neighbours, as far as the data show them to be alike."
_TIME = (
    "Each period has a level of its own, so a change common to all areas is kept. Each area also "
    "borrows from its own figures in other periods."
)
_PEOPLE = (
    "Each estimate is of the people who live in the area. The fewer they are, the more their mean "
    "can stray from the model's, and the intervals allow for that."
)
_UNSAMPLED = "The survey has no figure for {} of the estimates, which are predictions."
_CLUSTERS = "The errors of areas with few sampled clusters, which come out too small, were raised."


def reasons_for(model: RecommendedModel, result: Results) -> list[str]:
    """The sentences that hold for this fit."""
    evidence, unsampled = model.evidence, (~model.sampled.seen).sum()
    terms, has_size = model.terms, SIZE_TERM in model.regression.names
    lacks_area = not model.layout.to_grid(model.sampled.seen)[model.layout.area_of].any(1).all()
    holds = {
        _CLUSTERS: (evidence.unbiased > evidence.variances).any(),
        _SIZE.format("" if terms.by_head_count else "'s sample"): has_size,
        _SMALL: has_size and lacks_area and not terms.by_head_count,
        _SCATTER: np.ptp(terms.scatter) > 0.1,
        _TAILS: True,
        _SPACE: bool(model.neighbours),
        _TIME: model.problem.periods > 1,
        _PEOPLE: model.counts_people,
        _UNSAMPLED.format(unsampled): unsampled > 0,
    }
    others = [sentence for sentence, is_true in holds.items() if is_true]
    errors = _on_errors(model) + _on_overlap(result.sampling_correlation)
    return [_LINKS[model.scale.name], *errors, *others, *_on_level(model, result)]


def _on_overlap(correlation: SamplingCorrelation | None) -> list[str]:
    if correlation is None:
        return []
    if not any(correlation.by_lag):
        return ["The periods' samples were taken to be independent, as stated."]
    source = "estimated from the table" if correlation.estimated else "as stated"
    return [
        "A survey that returns to its households repeats its errors. Those of consecutive surveys "
        f"were taken to correlate at {correlation.consecutive:.2f}, {source}."
    ]


def _on_level(model: RecommendedModel, result: Results) -> list[str]:
    """The largest of the periods' moves to the survey's level."""
    estimates = result.estimates["estimate"]
    if (estimates <= 0).any():
        return []
    moves = np.median(model.moves, axis=0) / (1 if model.scale.name else estimates.median())
    if model.sampled.whole:  # from odds to rates
        moves *= 1 - estimates.median() / model.sampled.whole
    move = 100 * moves[abs(moves).argmax()]
    if abs(move) < 0.05:
        return []
    how = f"{'raised' if move > 0 else 'lowered'} by about {abs(move):.1f}%"
    if len(moves) > 1:
        how = f"moved by up to {abs(move):.1f}% in a period"
    return [
        f"The estimates were {how} so that on average they agree with the survey, and the "
        "intervals were widened to allow for that."
    ]


def _on_errors(model: RecommendedModel) -> list[str]:
    """What was done with the sampling errors, and what could not be."""
    sampled = model.sampled
    stated = ~np.isnan(sampled.variances)
    if not stated.any():
        return [
            "No sampling errors were given, so the sample was taken to be a simple random one. If "
            "it was clustered, the intervals are too narrow."
        ]
    reasons = [
        "The stated sampling errors were smoothed by sample size, keeping their overall level. "
        "Otherwise a small sample that comes out low by chance looks precise, and counts too much."
    ]
    if sampled.assumed[stated].all():
        reasons = ["The sampling errors are assumed, not measured, and the intervals rest on them."]
    elif np.isnan(sampled.sizes).all():
        reasons = [
            "No sample sizes were given, so the sampling errors could not be smoothed. If the "
            "samples are small, the intervals may be too narrow."
        ]
    elif sampled.whole and np.nanmedian(sampled.sizes / model.weights) > 1.5:
        ratio = np.nanmedian(sampled.sizes / model.weights)
        reasons.append(
            f"The stated errors are those of simple random samples {ratio:.1f} times smaller than "
            "the stated sizes, as happens in clustered surveys. The errors were followed."
        )
    if lacking := (sampled.seen & ~stated).sum():
        reasons.append(
            f"For {lacking} of the survey's figures the sampling error was zero or missing. No "
            "sample is exact, so an error was assumed from those of the other areas."
        )
    return reasons
