"""Synthetic years for the whole grid, from a year or more of profiles."""
