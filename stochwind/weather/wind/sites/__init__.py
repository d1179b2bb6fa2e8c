"""Several sites whose winds are correlated."""
