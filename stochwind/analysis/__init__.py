"""Statistics of a series. Each takes a pandas Series with a time index, which may have gaps; most take an array too."""

from stochwind.analysis.correlation import autocorrelation, dominant_period, spectrum
from stochwind.analysis.homogeneity import HomogeneityTest, homogeneity_test
from stochwind.analysis.levy import increment_statistics, levy_index, levy_statistics
from stochwind.analysis.persistence import climacogram, hurst_coefficient
from stochwind.analysis.ramps_and_lulls import lulls, ramps
from stochwind.analysis.seasons import fisher_partition, month_hour_means
from stochwind.analysis.stable import stable_increments
from stochwind.analysis.variability import temperature_correlation, variability_ratios

__all__ = [
    "HomogeneityTest",
    "autocorrelation",
    "climacogram",
    "dominant_period",
    "fisher_partition",
    "homogeneity_test",
    "hurst_coefficient",
    "increment_statistics",
    "levy_index",
    "levy_statistics",
    "lulls",
    "month_hour_means",
    "ramps",
    "spectrum",
    "stable_increments",
    "temperature_correlation",
    "variability_ratios",
]
