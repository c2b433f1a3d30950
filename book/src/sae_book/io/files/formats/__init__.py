"""From the bytes of a file to its cells or typed columns, with no thought of their meaning."""
