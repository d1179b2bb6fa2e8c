"""Paths that share the weather of measurements, or go on from them. All of it is done to normal scores."""
