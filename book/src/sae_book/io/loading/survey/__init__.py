"""From a file of households or persons to direct estimates for its areas."""
