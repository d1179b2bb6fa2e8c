"""The first case of a new study, as `stochwind init` writes it."""
