"""The default wind model."""
