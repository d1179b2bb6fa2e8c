"""The case file of a grid study."""

from typing import Annotated, Any

from pydantic import Field

from stochwind.cases.schema.document import Document
from stochwind.cases.schema.plants import AnyFarm, Converter
from stochwind.cases.schema.table import (
    OPTIONAL,
    Flag,
    List,
    Named,
    Number,
    Several,
    Table,
    Text,
    Value,
    Whole,
    expecting,
)
from stochwind.cases.schema.weather import FileOptions, Sea


class Study(Table):
    """The table [study]: arguments of `run_study`, `years` in place of `steps`, and `measured_years`."""

    start: Value = OPTIONAL
    years: Number = OPTIONAL
    steps: Whole = OPTIONAL
    step: Value = OPTIONAL
    paths: Whole = OPTIONAL
    seed: Whole = OPTIONAL
    outputs: Annotated[list[Any], expecting('a list, like ["bus_vm_pu"]')] = OPTIONAL
    farm_series: Flag = OPTIONAL
    energy_uncertainty: Number = OPTIONAL
    precision: Number = OPTIONAL
    repeat_profiles: Flag = OPTIONAL
    measured_years: Flag = OPTIONAL
    contingencies: Value = OPTIONAL
    curtailment: Text = OPTIONAL
    balancing: Value = OPTIONAL


class Limits(Table):
    """The table [limits]: arguments of `run_study`, each a number or numbers by element."""

    min_vm_pu: Value = OPTIONAL
    max_vm_pu: Value = OPTIONAL
    max_loading_percent: Value = OPTIONAL


class Contingencies(Limits):
    """The table [contingencies]: the arguments of `Contingencies`."""

    outages: Value = OPTIONAL
    taps_move: Flag = OPTIONAL
    screening: Flag = OPTIONAL
    rate_per_year: Value = OPTIONAL
    line_rate_per_km_year: Number = OPTIONAL
    repair_h: Value = OPTIONAL


class Curtailment(Table):
    """The table [curtailment]: the arguments of `Curtailment`."""

    rule: Text = OPTIONAL
    firm: List = OPTIONAL
    sgens: List = OPTIONAL


class Balancing(Table):
    """The table [balancing]: the arguments of `Balancing`."""

    shares: Value = OPTIONAL
    slack_room_mw: Number = OPTIONAL


class Battery(Table):
    """A table [[battery]]: the arguments of `Battery`, whose profile is a list or a file."""

    name: Value
    bus: Whole
    power_mw: Number
    energy_mwh: Number
    efficiency: Number = OPTIONAL
    initial_mwh: Number = OPTIONAL
    profile: Value = OPTIONAL


class ProfileReading(FileOptions):
    """The arguments of `read_profiles`."""

    columns: List = OPTIONAL
    station: Value = OPTIONAL
    decimal: Text = OPTIONAL


class Profile(ProfileReading):
    """A table [[profile]]: a file for `read_profiles`, and what its columns set."""

    file: Text
    table: Text
    column: Text
    source: Value = OPTIONAL
    elements: List = OPTIONAL
    factor: Number = OPTIONAL


class StochasticLoads(Table):
    """A table [[stochastic_loads]]: the arguments of `StochasticLoads`."""

    std: Number
    scale_h: Number = OPTIONAL
    correlation: Number = OPTIONAL
    elements: Value = OPTIONAL
    table: Text = OPTIONAL


class LoadShape(Table):
    """A table [[load_shape]]: the arguments of `LoadShape`."""

    daily: List = OPTIONAL
    weekly: List = OPTIONAL
    yearly: List = OPTIONAL
    utc_offset_h: Number = OPTIONAL
    elements: Value = OPTIONAL
    table: Text = OPTIONAL


class SeasonalRating(Table):
    """A table [[seasonal_rating]]: the arguments of `SeasonalRating`."""

    factors: List
    elements: Value = OPTIONAL
    table: Text = OPTIONAL


class DynamicRating(FileOptions):
    """A table [[dynamic_rating]]: the arguments of `DynamicRating`, and a file whose columns two of them may name."""

    elements: Value = OPTIONAL
    farm: Text = OPTIONAL
    file: Text = OPTIONAL
    air_temperature_c: Value = OPTIONAL
    sun_w_m2: Value = OPTIONAL
    max_factor: Number = OPTIONAL
    height_m: Number = OPTIONAL
    shelter_factor: Number = OPTIONAL
    angle_degree: Number = OPTIONAL
    diameter_mm: Number = OPTIONAL
    conductor_temperature_c: Number = OPTIONAL
    static_wind_m_s: Number = OPTIONAL
    static_temperature_c: Number = OPTIONAL
    static_sun_w_m2: Number = OPTIONAL


class SyntheticYears(Table):
    """The table [synthetic_years]: the arguments of `SyntheticYears`."""

    correlation: Number = OPTIONAL
    farm: Text = OPTIONAL
    generators: Value = OPTIONAL
    season_days: Whole = OPTIONAL


class StudyDocument(Document):
    """The whole file."""

    study: Study = Field(default_factory=Study)
    limits: Limits = Field(default_factory=Limits)
    contingencies: Contingencies = OPTIONAL
    curtailment: Curtailment = OPTIONAL
    balancing: Balancing = OPTIONAL
    battery: Several[Battery] = Field(default_factory=list)
    sea: Named[Sea] = Field(default_factory=dict)
    converter: Named[Converter] = Field(default_factory=dict)
    farm: Several[AnyFarm]
    profile: Several[Profile] = Field(default_factory=list)
    synthetic_years: SyntheticYears = OPTIONAL
    seasonal_rating: Several[SeasonalRating] = Field(default_factory=list)
    dynamic_rating: Several[DynamicRating] = Field(default_factory=list)
    load_shape: Several[LoadShape] = Field(default_factory=list)
    stochastic_loads: Several[StochasticLoads] = Field(default_factory=list)
    option: Several[Value] = Field(default_factory=list)  # each is checked once it is merged into the rest
