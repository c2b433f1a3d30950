"""Jędrzejczak and Kubacki (2019): spatio-temporal models of social security benefits."""

from sae_lib.papers.jedrzejczak_kubacki_2019.verdict import discrepancies, scorecard

__all__ = ["discrepancies", "scorecard"]
