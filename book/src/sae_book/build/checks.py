"""The former name of notebook_faults."""

from sae_book.build.notebook_faults import faults, text_faults  # noqa: F401
