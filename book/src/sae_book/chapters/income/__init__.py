"""What the pages on income by voivodship share: the panel, its repeated fits and their tables."""
