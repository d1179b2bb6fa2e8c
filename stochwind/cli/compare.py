"""Fit several wind models to a measurement file, and set them beside it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from stochwind._core.files import as_path, require_targets
from stochwind.cli.fit import MODEL_NAMES
from stochwind.cli.reading import add_fault_argument, add_wind_arguments, given, wind_options


def add_arguments(parser: ArgumentParser) -> None:
    add_wind_arguments(parser)
    add_fault_argument(parser)
    parser.add_argument(
        "-o", "--out", type=as_path, default=Path("comparison.html"), metavar="FILE", help="default: comparison.html"
    )
    parser.add_argument("--models", nargs="+", metavar="NAME", help=f"default: all of {MODEL_NAMES}")
    parser.add_argument("--paths", type=int, metavar="N", help="synthetic records for each model (default: 4)")
    parser.add_argument("--seed", type=int, metavar="N")


def execute(arguments: Namespace) -> None:
    from stochwind.io.wind import read_wind
    from stochwind.reports import wind as report
    from stochwind.weather.wind.comparison import compare_models

    require_targets(arguments.out, source=arguments.file)
    speeds = read_wind(arguments.file, **wind_options(arguments))
    print(report.describe_record(speeds))
    comparison = compare_models(speeds, **given(arguments, "models", "paths", "seed", "keep_faults"))
    report.write_wind_report(
        arguments.out, f"Wind models of {arguments.file.name}", speeds, comparison, keep_faults=arguments.keep_faults
    )
    print(
        "",
        report.as_text_table(comparison.table).to_string(index=False),
        *report.failures(comparison.table),
        "",
        *report.recommendation(comparison),
        sep="\n",
    )
    print(f"\nWrote {arguments.out}")
