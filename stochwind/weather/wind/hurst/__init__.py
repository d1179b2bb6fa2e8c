"""The Hurst-Kolmogorov model."""
