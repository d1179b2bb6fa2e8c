"""The schema of case files: which tables and keys there are, and what kind of value each key takes.

A key is one line in its table here, and has the name of the Python argument that it sets. Its default and its range
belong to that function alone: a key that a file leaves out is not passed on, and one that it gives is passed on as is.
"""
