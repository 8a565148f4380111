"""Results for people: words, terminal tables, plots, head maps and HTML."""
