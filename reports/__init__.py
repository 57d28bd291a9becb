"""HTML pages from saved results."""
