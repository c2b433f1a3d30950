"""What each column is for: its role, its name, the sampling errors, the formula."""
