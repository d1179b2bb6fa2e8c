"""Markov chains of wind speed."""
