"""Kubacki and Jędrzejczak (2016): income in the Silesian counties, under a spatial model."""

from sae_lib.papers.kubacki_jedrzejczak_2016.scores import discrepancies, scorecard

__all__ = ["discrepancies", "scorecard"]
