"""Area-level small area estimation: Fay-Herriot models over space and time."""

__version__ = "0.1.0"
