"""Pereira and Coelho (2012): a simulation study of the spatio-temporal EBLUP and of its MSE."""

from sae_lib.papers.pereira_coelho_2012.design import Study
from sae_lib.papers.pereira_coelho_2012.results import StudyResults, stored
from sae_lib.papers.pereira_coelho_2012.runner import run
from sae_lib.papers.pereira_coelho_2012.verdict import discrepancies, scorecard

__all__ = ["Study", "StudyResults", "discrepancies", "run", "scorecard", "stored"]
