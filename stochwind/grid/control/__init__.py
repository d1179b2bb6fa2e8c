"""The controllers that the fast load flow runs itself, read from pandapower's objects: a file for each kind."""
