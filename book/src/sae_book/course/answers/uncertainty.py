"""The answers to the exercises on uncertainty."""

import numpy as np

from sae_book import course
from sae_book.course.answers.shared import SMALL, actual_error, marks_of, plain, sigma2
from sae_book.course.checking import Answer, Exercises

check = Exercises()


@check.answer("sure-ranks")
def _ranks() -> Answer:
    draws = plain(method="bayes").draws(4000, seed=1)
    chance = draws.le(np.sort(draws)[:, 9], axis=0).mean()
    return Answer(
        int(chance.between(0.1, 0.9).sum()),
        "Rank the areas within each row, and count how often an area's rank is at most 10.",
        [(int((chance > 0.9).sum()), "That is the number above 90%.")],
    )


@check.answer("sure-variances")
def _halved_variances() -> Answer:
    fit = plain(table=course.last_year().eval("variance = variance / 2"))
    return actual_error(marks_of(fit), "Halve the variances, and not the standard errors.")


@check.answer("sure-third-term")
def _third_term() -> Answer:
    fit = plain()
    of_residual = sigma2(fit) + course.last_year()["variance"][SMALL]
    hint = r"Multiply the slope of $\gamma_d$ by the square root of `variance_of_sigma2`."
    return Answer((fit.mse_terms["g3"][SMALL] / of_residual) ** 0.5, hint)
