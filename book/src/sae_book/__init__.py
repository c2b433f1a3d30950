"""What only the book needs: readers, plots, pages, the papers' code, reports and the command."""
