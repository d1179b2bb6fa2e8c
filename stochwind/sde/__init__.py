"""Stochastic differential equations: derivation, code generation and the stepper. It knows nothing of wind."""
