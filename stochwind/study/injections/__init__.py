"""Injections: what sets cells of the net from the weather and the time. Each kind has a file."""
