"""From a table and a fit to the published figures, and from those to the page and the files.

Read ``release.py`` first. A new check of the fit goes in ``fit_checks.py``, and a new public
sentence in the catalogues of ``wording/``.
"""
