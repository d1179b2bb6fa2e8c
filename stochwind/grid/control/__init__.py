"""A net's controllers, and a file for each kind that the fast load flow runs itself."""
