"""Short descriptions of the files that publishers and loggers give out."""
