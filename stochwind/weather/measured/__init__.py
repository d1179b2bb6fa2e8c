"""Measured wind and seas, replayed as the paths of a study."""
