"""Fit a wind farm to its metered output, and report on the fit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from stochwind._core.files import as_path, require_targets
from stochwind.cli.reading import add_wind_arguments, as_flags, given, wind_options
from stochwind.errors import InputError

if TYPE_CHECKING:
    from stochwind.plants.turbine import Turbine

_METER_OPTIONS = ("columns", "unit", "timezone", "stamps", "member", "time_column", "station", "decimal")
_FARM_OPTIONS = {
    "shear_exponent": "from the height of the wind to the hubs (default: 1/7)",
    "wake_loss": "a share of the energy that is known already",
    "losses": "the share that cables and transformers take before the meter",
    "export_limit_mw": "if the farm has one",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_wind_arguments(parser, what="wind at the farm, such as a reanalysis")
    parser.add_argument("meter", type=as_path, help="the farm's power or energy by time: a table or a workbook")
    parser.add_argument(
        "-o", "--out", type=as_path, default=Path("calibration.html"), metavar="FILE", help="default: calibration.html"
    )
    parser.add_argument("--downscale", action="store_true", help="for a farm whose wind is fitted with --downscale")

    group = parser.add_argument_group("the farm")
    group.add_argument("--count", type=int, required=True, help="of its turbines")
    group.add_argument("--hub-height-m", type=float, metavar="M", help="needed unless a .wtg or YAML file states it")
    kinds = group.add_mutually_exclusive_group(required=True)
    kinds.add_argument("--curve", type=as_path, metavar="FILE", help="one turbine's power curve: .wtg, YAML or a table")
    kinds.add_argument("--library", metavar="NAME", help="a turbine in windpowerlib, like MM92/2050")
    kinds.add_argument("--rotor-diameter-m", type=float, metavar="M", help="for Betz's law; needs --rated-mw")
    group.add_argument("--rated-mw", type=float, metavar="MW", help="of one turbine, for Betz's law")
    group.add_argument("--cut-out-m-s", type=float, metavar="M_S", help="the speed above which a turbine stops")
    for name, text in _FARM_OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="X", help=text)

    group = parser.add_argument_group("what the meter's file leaves open")
    group.add_argument("--meter-columns", nargs="+", metavar="NAME", help="of its output; several are summed")
    group.add_argument("--meter-unit", metavar="UNIT", help="W, kW or MW; or Wh, kWh or MWh in each step")
    group.add_argument("--meter-decimal", choices=(".", ","), metavar="MARK", help="where 1,250 leaves it open")
    for name in _METER_OPTIONS[2:-1]:
        flag = name.replace("_", "-")
        group.add_argument(f"--meter-{flag}", metavar=name.upper(), help=f"as --{flag}, for that file")


def execute(arguments: Namespace) -> None:
    from stochwind.io.meters import read_meter
    from stochwind.io.wind import read_wind
    from stochwind.plants.calibration.fit import fit_farm
    from stochwind.plants.wind_farm import WindFarm
    from stochwind.reports.calibration import case_keys, summary, write_calibration_report
    from stochwind.weather.measured.wind import MeasuredWind
    from stochwind.weather.wind.registry import fit_wind

    for source in filter(None, (arguments.file, arguments.meter, arguments.curve)):
        require_targets(arguments.out, source=source)
    turbine, speeds = _turbine(arguments), read_wind(arguments.file, **wind_options(arguments))
    wind = fit_wind(speeds, downscale=True) if arguments.downscale else MeasuredWind(speeds)
    farm = WindFarm(arguments.meter.name, 0, turbine, arguments.count, wind, **given(arguments, *_FARM_OPTIONS))
    flags = {name: f"meter_{name}" for name in _METER_OPTIONS}
    options = {name: value for name, flag in flags.items() if (value := getattr(arguments, flag)) is not None}
    with as_flags(arguments, **flags):
        metered_mw = read_meter(arguments.meter, farm.rated_mw, **options, **given(arguments, "day_first"))
    fitted = fit_farm(farm, speeds, metered_mw)
    write_calibration_report(arguments.out, f"{arguments.meter.name} and the wind of {arguments.file.name}", fitted)
    print(f"{summary(fitted)}\n\nFor the [[farm]] of a case:\n{case_keys(fitted)}\n\nWrote {arguments.out}")


def _turbine(arguments: Namespace) -> "Turbine":
    from stochwind.plants.turbine import Turbine

    options = given(arguments, "hub_height_m", "cut_out_m_s")
    if (arguments.rotor_diameter_m is None) != (arguments.rated_mw is None):
        raise InputError("--rotor-diameter-m and --rated-mw go together")
    if arguments.curve is not None:
        with as_flags(arguments, column="", unit="", member="", decimal=""):  # those flags are the wind's
            return Turbine.from_file(arguments.curve, **options)
    if arguments.hub_height_m is None:
        raise InputError("give --hub-height-m")
    if arguments.library is not None:
        return Turbine.from_library(arguments.library, **options)
    return Turbine.betz(arguments.rotor_diameter_m, arguments.rated_mw, **options)
