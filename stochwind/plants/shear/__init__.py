"""Shear that varies: from the wind at an anemometer to that at the hubs."""
