"""Case files, the Monte Carlo runner, risk statistics and reports."""
