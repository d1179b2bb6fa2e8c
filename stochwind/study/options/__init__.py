"""Options: variants of a study, run side by side on the same weather."""
