"""Maps of a network, for a page and for matplotlib."""
