"""Frequency and voltage over seconds: devices as differential states, the network as their constraint."""
