"""Values by time at one place of a NetCDF file."""
