"""Run a grid study from a case file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from stochwind.cli.reading import given


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", help="a TOML file, or the name of a bundled case, such as malin-head")
    parser.add_argument("--out", type=Path, metavar="DIR", help="folder for the results (default: CASE-results)")
    parser.add_argument("--paths", type=int, metavar="N", help="number of paths, in place of the case's")
    parser.add_argument("--seed", type=int, metavar="N", help="random seed, in place of the case's")
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def execute(arguments: Namespace) -> None:
    from stochwind.files import require_targets
    from stochwind.reports.study import write_study_report
    from stochwind.study.case import load_case
    from stochwind.study.findings import find
    from stochwind.study.results import save_results
    from stochwind.study.summary import summarize, write_csv

    case = load_case(arguments.case)
    folder = arguments.out or Path(f"{Path(arguments.case).stem}-results")
    require_targets(folder / "results.nc")
    result = case.run(progress=not arguments.quiet, **given(arguments, "paths", "seed", "threads"))
    save_results(result, folder / "results.nc")
    write_csv(summarize(result), folder / "summary.csv")
    write_study_report(result, folder / "report.html")
    print(f"\n{case.title}\n{find(result, rows=5)}\n")
    print(f"Wrote results.nc, summary.csv and report.html to {folder}")
