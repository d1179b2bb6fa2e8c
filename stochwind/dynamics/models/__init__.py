"""The built-in devices, declared in sympy just as a user would."""
