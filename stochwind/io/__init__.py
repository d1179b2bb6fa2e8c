"""Users' measurement files: one tolerant table reader, and small descriptions of layouts on top."""
