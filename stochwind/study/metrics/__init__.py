"""Metrics: what a study accumulates from its load flows. Each has a file, and a line in `accumulator.py`."""
