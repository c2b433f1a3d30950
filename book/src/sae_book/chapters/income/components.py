"""The components of income: their names, their covariates and their printed estimates."""

import pandas as pd

from sae_book.datasets import printed
from sae_book.io.loading.columns.naming import usual_name

LABELS = {
    "available": "available income",
    "hired_work": "income from hired work",
    "self_employment": "income from self-employment",
    "social_benefits": "social benefits",
    "social_security": "social security benefits",
    "retirement_pay": "retirement pay",
    "disability_pension": "disability pensions",
    "family_pension": "family pensions",
}
#: The wider component that each is a part of. Any other is a part of available income.
PART_OF = {"social_security": "social_benefits"} | dict.fromkeys(
    ["retirement_pay", "disability_pension", "family_pension"], "social_security"
)
COVARIATES = ("salary", "gdp_per_capita")
#: Where each component's direct estimates are printed with their errors.
PRINTED = {
    "available": ("jedrzejczak_kubacki_2016", "table2_available"),
    "self_employment": ("jedrzejczak_kubacki_2016", "table3_self_employment"),
    "social_security": ("jedrzejczak_kubacki_2019", "table2"),
}


def wholes_of(component: str) -> list[str]:
    """Return the components that hold this one, from the narrowest.

    Examples
    --------
    >>> wholes_of("retirement_pay"), wholes_of("available")
    (['social_security', 'social_benefits', 'available'], [])
    """
    name = usual_name(component)
    if name == "available":
        return []
    whole = PART_OF.get(name, "available")
    return [whole, *wholes_of(whole)]


def default_formula(component: str) -> str:
    """Return the model under which the 2016 paper's results are met most closely."""
    covariates = COVARIATES[1:] if usual_name(component) == "available" else COVARIATES
    response = component if component.isidentifier() else f"`{component}`"
    return f"{response} ~ {' + '.join(covariates)}"


def printed_by_area(paper: str, table: str) -> pd.DataFrame:
    """Return a printed table, indexed by area and year."""
    return printed(paper, table).rename(columns={"teryt": "area"}).set_index(["area", "year"])
