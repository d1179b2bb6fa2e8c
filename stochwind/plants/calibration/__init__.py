"""Fitting a wind farm to its metered output."""
