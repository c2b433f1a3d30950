"""What the two chapters on income by voivodship share: the panel, its fits and their figures."""

from sae_lib.papers.income.loading import load_panel
from sae_lib.papers.income.panel import Panel

__all__ = ["Panel", "load_panel"]
