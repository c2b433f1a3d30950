"""The one way from a user's files to the table that the models take."""

from collections.abc import Callable

import pandas as pd

from sae_book.io.loading import (
    account,
    fitness,
    flags,
    joining,
    kinds,
    prices,
    sources,
    span,
    stacking,
    statements,
    tables,
    variances,
)
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.areas import atlas, levels, linking
from sae_book.io.loading.columns import formulas, naming
from sae_book.io.loading.doubts import whole as doubts
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.survey import estimates, keys
from sae_lib.errors import Choice, InputError


def read_parts(job: Job) -> list[Part]:
    """Make each file a table of areas."""
    parts = sources.read_files(job)
    parts = naming.with_usual_names(parts, job)
    parts = stacking.stack_years(parts, job)
    parts = keys.join_households(parts, job)
    statements.refuse_unmet(parts, job)
    for part in parts:
        statements.blank_missing(part, job)
    parts = prices.take_index(parts, job)
    parts = [estimates.by_area(part, job) or tables.by_area(part, job) for part in parts]
    estimates.refuse_idle(parts, job)
    tables.keep_own_errors(parts, job)
    levels.leave_out(parts, job)
    return parts


def read_direct(job: Job) -> tuple[pd.DataFrame, str]:
    """``sae-book direct`` stops here, with one survey's table and the statistic that it holds."""
    with account.collecting(job.reading), job.advising():
        survey, *others = read_parts(job)
    if others or not survey.estimand:
        raise InputError(
            "Several files must have the same columns, one for each year, or share a household's "
            "key.",
            Choice("household", "HEADING", "they share one"),
        )
    return levels.without_left_out(survey.table, None, job), survey.estimand.statistic


def read_joined(job: Job) -> AreaTable:
    """Match the areas, and join the files. ``load_data`` stops here."""
    parts = read_parts(job)
    kept, is_panel = span.keep_those_needed(parts, job)
    geography = atlas.choose_map(parts, job)
    linking.link(parts, geography.areas, job)
    table = joining.join(parts, kept, job)
    table = levels.without_left_out(table, geography.areas, job)
    table = levels.at_one_level(table, job)
    geography = atlas.one_layer(geography, table)
    return account.first_draft(table, parts, geography, kept, is_panel, job)


def read_areas(
    job: Job, add_shipped: Callable[[AreaTable, Job], AreaTable] | None = None
) -> AreaTable:
    """Go the whole way, for ``check``, ``load_areas`` and a run.

    A chapter's ``add_shipped`` adds the book's own series to the user's.
    """
    with account.collecting(job.reading), job.advising():
        areas = read_joined(job)
        if add_shipped:
            areas = add_shipped(areas, job)
        areas = atlas.with_map_columns(areas, job)
        breaks = flags.breaks_in(areas)
        areas = formulas.with_its_columns(areas, job)
        areas = span.in_span(areas, job)
        areas = fitness.with_covariates(areas)
        areas = kinds.with_kind(areas, job)
        areas = variances.with_one_error(areas)
        doubts.check(areas, job)
        areas = variances.with_all_errors(areas, job)
        areas = flags.with_notices(areas, breaks)
        areas = prices.in_asked_prices(areas, job)
        areas = fitness.with_head_counts(areas)
        areas = kinds.with_sizes_for_scale(areas, job)
        fitness.refuse_unfit(areas)
        areas = atlas.with_own_neighbours(areas)
        return account.completed(areas)
