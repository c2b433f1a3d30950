"""What each column is for: its role, the sampling errors, the years, the formula."""

from sae_book.io.loading.columns.roles import (
    ROLES,
    Choices,
    find_column,
    first_column,
    parse_columns,
)

__all__ = ["ROLES", "Choices", "find_column", "first_column", "parse_columns"]
