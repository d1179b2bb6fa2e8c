"""All that touches pandapower."""
