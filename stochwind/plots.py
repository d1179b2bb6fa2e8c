"""Every picture of the reports, for notebooks. Each function draws on `ax`, or on a new figure, and returns the axes.

Examples
--------
>>> import stochwind as sw
>>> from matplotlib.figure import Figure
>>> speeds = sw.HurstWind.preset("kos").simulate(steps=1000, seed=1)[0].to_pandas()  # a synthetic record
>>> sw.plots.record(speeds, ax=Figure().subplots()).get_ylabel()
'speed (m/s)'
"""

from stochwind.reports.calibration import calibration
from stochwind.reports.hosting import hosting_map
from stochwind.reports.options import option_differences
from stochwind.reports.pictures.dynamics import dynamic_voltages, frequency, frequency_changes, nadirs, traces
from stochwind.reports.pictures.elements import (
    added_loading,
    added_voltage,
    loading_duration,
    loadings,
    network_map,
    voltage_duration,
    voltage_ranges,
)
from stochwind.reports.pictures.farms import farm_duration, farm_power, lifetime_energy, measured_years
from stochwind.reports.pictures.models import distribution_tails, distributions, model_curves, site_correlations
from stochwind.reports.pictures.operation import curtailment_times, ratings
from stochwind.reports.pictures.records import long_term, record
from stochwind.reports.pictures.violations import outages, violation_times, worst_event, worst_event_power
from stochwind.reports.pictures.waves import levy_law, power_matrix, scatter_diagram, wave_duration, wave_months

__all__ = [
    "added_loading",
    "added_voltage",
    "calibration",
    "curtailment_times",
    "distribution_tails",
    "distributions",
    "dynamic_voltages",
    "farm_duration",
    "farm_power",
    "frequency",
    "frequency_changes",
    "hosting_map",
    "levy_law",
    "lifetime_energy",
    "loading_duration",
    "loadings",
    "long_term",
    "measured_years",
    "model_curves",
    "nadirs",
    "network_map",
    "option_differences",
    "outages",
    "power_matrix",
    "ratings",
    "record",
    "scatter_diagram",
    "site_correlations",
    "traces",
    "violation_times",
    "voltage_duration",
    "voltage_ranges",
    "wave_duration",
    "wave_months",
    "worst_event",
    "worst_event_power",
]
