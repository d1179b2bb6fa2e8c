"""Networks from the files of pandapower and of other tools."""
