"""Execute a notebook into a folder, and repeat an earlier run."""

OUT_OF_MEMORY = "The memory ran out. Close other programs, or take fewer areas or years."
