"""From DataFrames to one checked table."""
