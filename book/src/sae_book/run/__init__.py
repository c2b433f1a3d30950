"""Execute a notebook into a folder, and repeat an earlier run."""
