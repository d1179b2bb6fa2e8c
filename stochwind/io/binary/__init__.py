"""NetCDF and Parquet files as tables."""
