"""Running a study: paths in batches, on threads or a cluster, with checkpoints."""
