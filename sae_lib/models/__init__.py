"""The public models: they check labelled input, call the engine, and return labelled results."""
