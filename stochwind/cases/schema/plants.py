"""The tables [turbine.NAME], [converter.NAME] and [[farm]]."""

from typing import Annotated

from pydantic import PlainValidator

from stochwind.cases.schema.table import OPTIONAL, Flag, List, Number, Table, Text, Value, Whole, one_of
from stochwind.cases.schema.weather import FileOptions


class LibraryTurbine(Table):
    """The arguments of `Turbine.from_library`."""

    marks = ("library",)
    library: Text
    hub_height_m: Number
    cut_out_m_s: Number = OPTIONAL


class FarmCurveTurbine(Table):
    """The arguments of `Turbine.from_farm_curve`."""

    marks = ("farm_curve",)
    farm_curve: Text
    count: Whole
    hub_height_m: Number
    cut_out_m_s: Number = OPTIONAL
    wind_rose: Value = OPTIONAL
    column: Value = OPTIONAL
    unit: Text = OPTIONAL
    member: Value = OPTIONAL
    decimal: Text = OPTIONAL


class FileTurbine(Table):
    """The arguments of `Turbine.from_file`."""

    marks = ("file",)
    file: Text
    hub_height_m: Number = OPTIONAL
    cut_out_m_s: Number = OPTIONAL
    column: Value = OPTIONAL
    unit: Text = OPTIONAL
    member: Value = OPTIONAL
    decimal: Text = OPTIONAL


class CurveTurbine(Table):
    """The arguments of `Turbine.from_curve`."""

    marks = ("speed_m_s", "power_mw")
    speed_m_s: Value
    power_mw: Value
    hub_height_m: Number
    cut_out_m_s: Number = OPTIONAL


class BetzTurbine(Table):
    """The arguments of `Turbine.betz`."""

    rotor_diameter_m: Number
    rated_mw: Number
    cp: Number = OPTIONAL
    hub_height_m: Number = OPTIONAL
    cut_in_m_s: Number = OPTIONAL
    cut_out_m_s: Number = OPTIONAL


class MatrixConverter(Table):
    """The arguments of `WaveConverter.from_matrix`."""

    marks = ("matrix",)
    matrix: Text
    unit: Text = OPTIONAL
    period: Text = OPTIONAL
    te_factor: Number = OPTIONAL
    rows: Text = OPTIONAL
    member: Value = OPTIONAL
    interpolation: Text = OPTIONAL
    rated_mw: Number = OPTIONAL
    survival_hs_m: Number = OPTIONAL


class WidthConverter(Table):
    """The arguments of `WaveConverter.from_capture_width`."""

    capture_width_m: Number
    rated_mw: Number
    survival_hs_m: Number = OPTIONAL
    depth_m: Number = OPTIONAL


class MastShear(FileOptions):
    """A file with speeds at several heights, and the arguments of `fit_shear`."""

    marks = ("file", "heights_m")
    file: Text
    heights_m: Value = OPTIONAL
    keep_faults: Flag = OPTIONAL
    unit: Value = OPTIONAL
    station: Value = OPTIONAL


class HourlyShear(Table):
    """The arguments of `HourlyShear`."""

    marks = ("exponents",)
    exponents: List


class StabilityShear(Table):
    """The arguments of `StabilityShear`."""

    latitude: Number
    longitude: Number
    roughness_m: Number = OPTIONAL
    cloud_cover: Number = OPTIONAL


Shear = Annotated[Table, PlainValidator(one_of(MastShear, HourlyShear, StabilityShear))]


class Farm(Table):
    """The arguments that farms of all kinds have."""

    name: Value
    bus: Whole
    count: Whole
    site: Value = OPTIONAL
    losses: Number = OPTIONAL
    power_factor: Value = OPTIONAL
    reactive: Text = OPTIONAL
    volt_var: Value = OPTIONAL
    export_limit_mw: Number = OPTIONAL
    availability: Number = OPTIONAL
    repair_h: Number = OPTIONAL
    replaces: Value = OPTIONAL


class WaveFarm(Farm):
    """The arguments of `WaveFarm`, with its converter and its sea or wind by name."""

    marks = ("converter", "sea", "fetch_km")
    converter: Text
    sea: Text = OPTIONAL
    wind: Text = OPTIONAL
    fetch_km: Number = OPTIONAL
    duration_h: Number = OPTIONAL


class Meter(FileOptions):
    """A file of a farm's output, and the speeds for `fit_farm`."""

    file: Text
    columns: List = OPTIONAL
    unit: Text = OPTIONAL
    station: Value = OPTIONAL
    decimal: Text = OPTIONAL
    speeds: Value = OPTIONAL


class WindFarm(Farm):
    """The arguments of `WindFarm`, with its turbine and its wind by name."""

    turbine: Text
    wind: Text
    shear_exponent: Number = OPTIONAL
    roughness_m: Number = OPTIONAL
    shear: Shear = OPTIONAL
    area_km2: Number = OPTIONAL
    air_density_kg_m3: Number = OPTIONAL
    restart_m_s: Number = OPTIONAL
    wake_loss: Number = OPTIONAL
    speed_spread: Number = OPTIONAL
    speed_factor: Number = OPTIONAL
    meter: Value = OPTIONAL


class StudyWindFarm(WindFarm):
    """A wind farm of a grid study, which may share the weather of the net's generators."""

    follows: Value = OPTIONAL
    correlation: Number = OPTIONAL


Turbine = Annotated[
    Table, PlainValidator(one_of(LibraryTurbine, FarmCurveTurbine, FileTurbine, CurveTurbine, BetzTurbine))
]
Converter = Annotated[Table, PlainValidator(one_of(MatrixConverter, WidthConverter))]
AnyFarm = Annotated[Farm, PlainValidator(one_of(WaveFarm, StudyWindFarm))]
