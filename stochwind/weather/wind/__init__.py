"""Wind models behind one interface. A model of several files has a folder."""
