"""The tables [wind.NAME] and [sea.NAME]."""

from typing import Annotated, NamedTuple

from pydantic import ConfigDict, PlainValidator

from stochwind._core.tables import as_table
from stochwind.cases.schema.table import OPTIONAL, Flag, List, Named, Number, Table, Text, Value, Whole, one_of
from stochwind.errors import located


class FileOptions(Table):
    """What any file of values by time may leave open."""

    timezone: Value = OPTIONAL
    day_first: Flag = OPTIONAL
    member: Value = OPTIONAL
    time_column: Value = OPTIONAL
    stamps: Text = OPTIONAL


class WindReading(FileOptions):
    """The arguments of `read_wind`."""

    column: Value = OPTIONAL
    unit: Value = OPTIONAL
    station: Value = OPTIONAL
    height_m: Number = OPTIONAL
    latitude: Value = OPTIONAL
    longitude: Value = OPTIONAL


class Reference(WindReading):
    """Speeds beside those of a wind: the long record that corrects its fit, or those of a meter's times."""

    file: Text


class WindFitting(Table):
    """The arguments of `fit_wind`, and the options of all its models."""

    model: Text = OPTIONAL
    step: Value = OPTIONAL
    keep_faults: Flag = OPTIONAL
    reference: Value = OPTIONAL
    downscale: Flag = OPTIONAL
    anchored: Flag = OPTIONAL
    law: Value = OPTIONAL
    estimator: Text = OPTIONAL
    method: Text = OPTIONAL
    autocorrelation: Text = OPTIONAL
    noise: Text = OPTIONAL
    state_width: Number = OPTIONAL
    segments: Whole = OPTIONAL
    period_h: Whole = OPTIONAL
    order: Value = OPTIONAL
    longitude: Value = OPTIONAL


class FileWind(WindFitting, WindReading):
    """A saved model, measurements to fit one to or to replay, or a WAsP frequency table."""

    marks = ("file",)
    file: Text
    sites: List = OPTIONAL
    decay_per_h: Number = OPTIONAL
    roughness_m: Number = OPTIONAL


class PresetWind(Table):
    """The arguments of `HurstWind.preset`."""

    marks = ("preset",)
    preset: Text
    height_m: Number = OPTIONAL


class Site(NamedTuple):
    """A table [wind.NAME.site.SITE]: a wind of any kind, and perhaps where it is."""

    wind: Table
    coordinates: Value


def _site(value: object) -> Site:
    table = as_table(value)
    coordinates = table.pop("coordinates", None)
    return Site(one_of(*WINDS)(table), coordinates)


class SitesWind(Table):
    """The arguments of `correlate`."""

    marks = ("site",)
    site: Named[Annotated[Site, PlainValidator(_site)]]
    correlation: Value = OPTIONAL
    decay_km: Number = OPTIONAL


class DistributionWind(Table):
    """The arguments of `SDEWind`. All other keys describe its distribution, and are read as in a saved model."""

    model_config = ConfigDict(extra="allow")
    decay_per_h: Number = OPTIONAL  # it is asked for after the other keys are checked, as one may be its misspelling
    height_m: Number = OPTIONAL
    method: Text = OPTIONAL
    autocorrelation: Text = OPTIONAL


class Following(WindReading):
    """A table [wind.NAME.following]: the file of speed or power that a wind follows."""

    file: Text
    correlation: Number = OPTIONAL
    power: Flag = OPTIONAL
    decimal: Text = OPTIONAL  # of a file of power
    sites: List = OPTIONAL


class FollowingWind(NamedTuple):
    """A wind of any kind that has a table `following`."""

    wind: Table
    following: Following


def _wind(value: object) -> Table | FollowingWind:
    table = as_table(value)
    following = table.pop("following", None)
    wind = one_of(*WINDS)(table)
    with located("following"):
        return wind if following is None else FollowingWind(wind, Following.read(following))


WINDS = (FileWind, PresetWind, SitesWind, DistributionWind)
Wind = Annotated[Table | FollowingWind, PlainValidator(_wind)]


class SeaReading(FileOptions):
    """The arguments of `read_waves`."""

    hs_column: Value = OPTIONAL
    period_column: Value = OPTIONAL
    period: Text = OPTIONAL
    te_factor: Number = OPTIONAL
    unit: Text = OPTIONAL
    wind_column: Value = OPTIONAL
    height_m: Number = OPTIONAL
    station: Value = OPTIONAL
    latitude: Number = OPTIONAL
    longitude: Number = OPTIONAL


class SeaFitting(Table):
    """The arguments of `fit_sea`."""

    step: Value = OPTIONAL
    anchored: Flag = OPTIONAL


class Sea(SeaFitting, SeaReading):
    """A saved model, or measurements in one or more files to fit one to or to replay."""

    file: Value
    model: Text = OPTIONAL
