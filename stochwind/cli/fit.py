"""Fit a wind model to a measurement file, and report on the fit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stochwind._core.files import as_path, require_targets
from stochwind.cli.reading import add_fault_argument, add_wind_arguments, as_flags, given, wind_options
from stochwind.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_REFERENCE_NUMBERS = ("latitude", "longitude", "height_m")
_REFERENCE_OPTIONS = ("column", "unit", "timezone", "station", "stamps", *_REFERENCE_NUMBERS)
MODEL_NAMES = "multiscale, sde, markov, markov2, nhmc, arma, hurst, levy"


def add_arguments(parser: ArgumentParser) -> None:
    add_wind_arguments(parser)
    add_fault_argument(parser)
    parser.add_argument(
        "-o", "--out", type=as_path, default=Path("model.json"), metavar="FILE", help="default: model.json"
    )
    parser.add_argument("--report", type=as_path, metavar="FILE", help="default: beside the model, ending in .html")
    parser.add_argument("--model", default="multiscale", help=f"one of {MODEL_NAMES}; the first is the default")
    parser.add_argument(
        "--sites",
        nargs="*",
        metavar="NAME",
        help="fit these columns, or else all, as correlated sites; "
        "or name the places of a repeated --latitude and --longitude",
    )
    parser.add_argument("--step", help="average the record to this step first, like 1h")
    parser.add_argument("--downscale", action="store_true", help="put back the fast changes that a reanalysis lacks")
    parser.add_argument(
        "--law",
        help='for sde and levy: like weibull, gamma+weibull, scipy.rice or "x**a*exp(-x/b)" (default: the best)',
    )
    parser.add_argument("--support", metavar="LOW,HIGH", help="of a formula given as --law (default: 0,inf)")
    parser.add_argument("--estimator", help="for sde and levy: mle (default), mom, ls, wls or pwm")
    parser.add_argument("--autocorrelation", metavar="FORMULA", help="for sde: auto, or a formula in t to fit")
    parser.add_argument("--state-width", type=float, metavar="M_S", help="for the Markov chains (default: 1)")
    group = parser.add_argument_group("correcting to the long term")
    group.add_argument("--reference", type=as_path, metavar="FILE", help="a long record nearby, such as a reanalysis")
    for name in _REFERENCE_OPTIONS:
        flag, kind = name.replace("_", "-"), float if name in _REFERENCE_NUMBERS else str
        group.add_argument(f"--reference-{flag}", type=kind, metavar=name.upper(), help=f"as --{flag}, for that file")


def execute(arguments: Namespace) -> None:
    from stochwind._core.records import on_grid
    from stochwind.analysis.record_check import without_faults
    from stochwind.io.wind import read_wind, read_winds
    from stochwind.reports import wind as report
    from stochwind.reports.long_term import long_term_sections
    from stochwind.weather.wind.comparison import compare_models
    from stochwind.weather.wind.registry import fit_wind

    page = arguments.report or arguments.out.with_suffix(".html")
    options = wind_options(arguments)
    fitting = _fitting(arguments)
    require_targets(arguments.out, page, source=arguments.file)
    require_targets(arguments.out, page, source=arguments.reference)
    reference = _read_reference(arguments)
    if arguments.latitude and (len(arguments.latitude) > 1 or arguments.sites):
        speeds = read_winds(arguments.file, options.pop("column", None), sites=arguments.sites or None, **options)
    elif arguments.sites is None:
        speeds = read_wind(arguments.file, **options)
    elif "column" in options:
        raise InputError("give --column for one site, or --sites for several, not both")
    else:
        speeds = read_winds(arguments.file, arguments.sites or None, **options)
    print(report.describe_record(speeds))
    model = fit_wind(speeds, arguments.model, reference=reference, **fitting)
    if (estimates := getattr(getattr(model, "law", None), "estimates", None)) is not None:
        print(f"\n{estimates.reset_index().to_string(index=False, float_format='{:.4g}'.format)}")
    model.save(arguments.out)
    title = f"The {arguments.model} model of {arguments.file.name}"
    long_term = (
        [] if reference is None else long_term_sections(speeds, reference, arguments.step, arguments.keep_faults)
    )
    if model.sites:
        report.write_sites_report(page, title, speeds, model, arguments.keep_faults, long_term)
    else:
        fitted, _ = without_faults(speeds, arguments.keep_faults)
        comparison = compare_models(on_grid(fitted, arguments.step), {arguments.model: model})
        print(f"\n{report.as_text_table(comparison.table).to_string(index=False)}\n")
        if arguments.downscale:
            print(f"{report.MEANT_TO_BE_ROUGHER}\n")
        ranking = _ranking(fitted, fitting.get("law"), arguments.estimator or "mle")
        report.write_wind_report(page, title, speeds, comparison, ranking, arguments.keep_faults, long_term)
    print(f"Wrote {arguments.out} and {page}")


def _fitting(arguments: Namespace) -> dict[str, Any]:
    """Give the options of `fit_wind`."""
    from stochwind.distributions.fitting.parts import is_formula

    options = given(arguments, "step", "law", "estimator", "autocorrelation", "state_width", "keep_faults", "downscale")
    if arguments.support is not None:
        if not is_formula(arguments.law):
            raise InputError("--support needs a formula as --law")
        options["law"] = {"pdf": arguments.law, "support": arguments.support.split(",")}
    return options


def _ranking(speeds: "pd.Series", law: object, estimator: str) -> "pd.DataFrame":
    """Rank the named distributions, and the user's own among them."""
    from stochwind.distributions.families.family import FAMILIES
    from stochwind.distributions.fitting.ranking import MIXTURES, rank_distributions

    laws: list[Any] = [*FAMILIES, *MIXTURES]
    return rank_distributions(speeds, laws if law is None or law in laws else [*laws, law], estimator)


def _read_reference(arguments: Namespace) -> "pd.Series | None":
    from stochwind.io.wind import read_wind

    flags = {name: f"reference_{name}" for name in _REFERENCE_OPTIONS}
    options = {name: value for name, flag in flags.items() if (value := getattr(arguments, flag)) is not None}
    if arguments.reference is None:
        if options:
            raise InputError(f"--reference-{next(iter(options)).replace('_', '-')} needs --reference")
        return None
    with as_flags(arguments, **flags):
        return read_wind(arguments.reference, **options)
