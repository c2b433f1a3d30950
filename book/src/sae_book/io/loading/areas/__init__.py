"""Which area each row is of, and the map that it is on."""
