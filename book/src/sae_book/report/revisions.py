"""How a run revises the figures that an earlier one published, and why."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.columns.years import spell_years
from sae_lib import __version__
from sae_lib.errors import InputError
from sae_lib.formula_columns import columns_in

_TEXT = dict.fromkeys(["area", "year", "model", "component"], str)


class Revisions(NamedTuple):
    """The rows of ``revisions.csv``, and the sentences that sum them up."""

    table: pd.DataFrame
    account: str


def fingerprint(areas: AreaTable) -> dict[str, Any]:
    """What a later run needs to know of these data, beyond ``estimates.csv``."""
    table = areas.table.sort_values("area")
    periods = table["year"].astype(str) if "year" in table else pd.Series("", table.index)
    columns = [name for name in columns_in(areas.formula.partition("~")[2]) if name != "year"]
    texts = {
        str(period): rows.to_csv(columns=["area", *columns], index=False, float_format="%.6g")
        for period, rows in table.groupby(periods)
    }
    return {
        "formula": areas.formula,
        "prices": areas.prices.base,
        "price_factors": areas.prices.factors,
        "covariates": {k: hashlib.sha256(v.encode()).hexdigest()[:12] for k, v in texts.items()},
    }


@dataclass(frozen=True)
class Previous:
    """What an earlier run published of one component, in the prices of the run that revises it."""

    rows: pd.DataFrame
    made: dict[str, Any]
    data: dict[str, Any]

    @classmethod
    def named(cls, folder: str, areas: AreaTable) -> Self | None:
        """Read an output folder. It may lack one of several components, which is then new."""
        previous = cls._of(Path(folder).expanduser(), areas)
        if previous is None and len(areas.among) < 2:
            raise InputError(f"The run in {folder} is not of {areas.response}. Check previous.")
        if previous is None:
            areas.reading.notices.append("The previous run did not have this component.")
        return previous

    @classmethod
    def _of(cls, folder: Path, areas: AreaTable) -> Self | None:
        try:
            made = json.loads((folder / "run.json").read_text(encoding="utf-8-sig"))
            rows = pd.read_csv(folder / "estimates.csv", dtype=_TEXT, keep_default_na=False)
            rows = rows.reindex(columns=[*_TEXT, "published", "estimate", "direct", "direct_se"])
        except (OSError, ValueError):
            made, rows = None, pd.DataFrame()
        if not isinstance(made, dict) or "format_version" not in made or rows.empty:
            raise InputError(
                f"previous must be the output folder of a run, but {folder} lacks its run.json or "
                "its estimates.csv."
            )
        known = made.get("components", {})
        if rows["component"].notna().any():
            rows = rows[rows["component"] == areas.response]
        elif areas.response not in (known or [_response_of(made, areas)]):
            return None
        # The first format marks no model as published. Its chapters kept the fullest one last.
        is_published = rows["published"].eq(True)
        if not is_published.any():
            is_published = rows["model"].isin(rows["model"].tail(1))
        rows, data = rows[is_published].set_index(["area", "year"]), known.get(areas.response, {})
        if (data.get("prices") == "constant") != (areas.prices.base == "constant"):
            raise InputError(
                f"Only one of this run and {folder} has prices constant, so their figures cannot "
                "be compared. Give both the same prices."
            )
        then, now = data.get("price_factors", {}), areas.prices.factors
        factors = [now.get(year, 1) / then.get(year, 1) for _, year in rows.index]
        for column in ("estimate", "direct", "direct_se"):
            rows[column] = pd.to_numeric(rows[column], errors="coerce") * factors
        return cls(rows, made, data) if len(rows) else None

    def revised_by(self, rows: pd.DataFrame, areas: AreaTable, model: str) -> Revisions:
        """Compare this run's published ``rows``, wherever both runs have the area and period."""
        now = rows.set_index([rows["area"], rows["year"].map(str, na_action="ignore").fillna("")])
        now, then = now.align(self.rows, join="inner", axis=0)
        if now.empty:
            raise InputError("The previous run has no area and year of this one. Check previous.")
        table = now[["area", "year"]].assign(previous=then["estimate"], estimate=now["estimate"])
        table = table.assign(revision=table["estimate"] - table["previous"], se=now["se"])
        sizes = (table["revision"] / table["se"]).abs()
        account = f"No figure of the {len(table):,} that were published before is revised."
        if sizes.max() >= 0.005:
            area, period = table.iloc[sizes.argmax()][["area", "year"]]
            account = (
                f"The {len(table):,} figures that were published before are revised by "
                f"{sizes.median():.2f} standard errors in the median case, and "
                f"{(sizes > 1).sum():,} by more than one. The largest revision is "
                f"{sizes.max():.2f} standard errors, for {areas.names[area]}"
                f"{f' in {period}' * pd.notna(period)}. {self._causes(now, then, areas, model)}"
            )
        if self.data.get("prices", "current") != areas.prices.base:
            account += f" The earlier figures were first put in {areas.prices.words}."
        return Revisions(table.reset_index(drop=True), account)

    def _causes(self, now: pd.DataFrame, then: pd.DataFrame, areas: AreaTable, model: str) -> str:
        data, method, ours = [], [], fingerprint(areas)
        for column, what in {"direct": "direct estimates", "direct_se": "sampling errors"}.items():
            if count := (~np.isclose(now[column], then[column], rtol=1e-5, equal_nan=True)).sum():
                data.append(f"{count:,} {what}")
        if self.data.get("formula", areas.formula) != areas.formula:
            method.append(f"its formula was {self.data['formula']}")
        elif any(
            ours["covariates"].get(k, v) != v for k, v in self.data.get("covariates", {}).items()
        ):
            data.append("the areas or their covariates")
        if (earlier := then["model"].iloc[0]) != model:
            method.append(f"it was {earlier}")
        elif model.startswith("Recommended") and self.made["format_version"] < 3:
            method.append(f"version {__version__} has corrected it")
        if self.data.get("prices", "current") != areas.prices.base:
            method.append("it is fitted in other prices")
        causes = [f"changed data ({', '.join(data)})"] * bool(data)
        causes += [f"a changed model ({'; '.join(method)})"] * bool(method)
        known = {*self.rows.index.get_level_values("year")}
        new = [year for year in areas.table.get("year", ()) if str(year) not in known]
        if new and not causes:
            return f"Only the new figures for {spell_years(new)} caused them."
        causes += [f"the new figures for {spell_years(new)}"] * bool(new)
        causes += ["the years left out"] * bool(known - {*ours["covariates"]})
        return f"They come from {' and '.join(causes or ['other settings of the run'])}."


def _response_of(made: dict[str, Any], areas: AreaTable) -> str:
    """What a record from before format 3 estimated, as far as it says."""
    given = made.get("parameters", {})
    named = columns_in(str(given.get("formula") or "").partition("~")[0])
    return next(iter(named), None) or given.get("component") or areas.response
