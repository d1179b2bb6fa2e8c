"""Weather: named variables by path, time and site."""
