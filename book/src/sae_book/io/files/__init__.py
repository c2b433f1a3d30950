"""From a path to a DataFrame. Nothing here knows of runs."""
