"""Wind models, one a file, behind one interface."""
