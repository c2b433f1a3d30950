"""From cells to a tidy table, by the layout of whoever wrote them; and the BDL's API."""
