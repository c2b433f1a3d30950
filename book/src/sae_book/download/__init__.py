"""The client of Statistics Poland's Local Data Bank."""
