"""Ratings that vary: by season, with the wind, and in place of limits that have a profile."""
