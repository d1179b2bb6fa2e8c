"""The SIMD load flow."""
