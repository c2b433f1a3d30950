"""Jędrzejczak and Kubacki (2016): the Rao-Yu model of income by voivodship."""

from sae_lib.papers.jedrzejczak_kubacki_2016.verdict import discrepancies, scorecard

__all__ = ["discrepancies", "scorecard"]
