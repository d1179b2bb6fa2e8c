"""Run a grid study, or grid dynamics, from a case file."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stochwind._core.files import as_path, require_targets
from stochwind._core.locks import holding
from stochwind.cli.reading import given
from stochwind.errors import InputError

if TYPE_CHECKING:
    from stochwind.cases.case import Case
    from stochwind.cases.files import CaseFile


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument(
        "--out",
        type=as_path,
        metavar="DIR",
        help="for the results (default: CASE-results); a run cut short resumes from it",
    )
    parser.add_argument("--precision", type=float, metavar="P", help="stop once every probability is known to ± this")
    parser.add_argument("--check", action="store_true", help="only validate the case, and say how large the run is")


def add_case_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", help="a TOML file, or the name of a bundled case, such as malin-head")
    parser.add_argument("--paths", type=int, metavar="N", help="number of paths, in place of the case's")
    parser.add_argument("--seed", type=int, metavar="N", help="random seed, in place of the case's")
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


@contextmanager
def case_options(arguments: Namespace) -> Iterator[dict[str, Any]]:
    from stochwind.study.engine.cluster import connect_to

    with connect_to(arguments.scheduler) if arguments.scheduler else nullcontext() as client:
        yield {"client": client, "progress": not arguments.quiet, **given(arguments, "paths", "seed", "threads")}


def execute(arguments: Namespace) -> None:
    from stochwind.cases.files import read_case

    folder = arguments.out or Path(f"{Path(arguments.case).stem}-results")
    require_targets(*(folder / name for name in ("results.nc", "summary.csv", "report.html")))
    file = read_case(arguments.case)
    if file.is_dynamics:
        for option in given(arguments, "precision", "scheduler"):
            raise InputError(f"--{option} is for grid studies, and this case has a [dynamics] table")
    if arguments.check:
        from stochwind.cli.check import check_case

        check_case(file, arguments, folder)
        return
    run = _run_dynamics if file.is_dynamics else _run_study
    with holding(folder):
        run(file, arguments, folder)
    print(f"Wrote results.nc, summary.csv and report.html to {folder}")


def _run_study(file: "CaseFile", arguments: Namespace, folder: Path) -> None:
    from stochwind.cases.case import build_case
    from stochwind.reports.findings import find
    from stochwind.reports.study import write_study_report
    from stochwind.study.summary import summarize, write_csv

    case = build_case(file)
    if case.options:
        _run_options(case, arguments, folder)
        return
    with (
        case_options(arguments) as options,
        case.run(folder=folder, **options, **given(arguments, "precision")) as result,
    ):
        write_csv(summarize(result, total=True), folder / "summary.csv")
        write_study_report(result, folder / "report.html")
        print(f"\n{case.title}\n{find(result, rows=5).text(told=arguments.notified)}\n")


def _run_options(case: "Case", arguments: Namespace, folder: Path) -> None:
    from stochwind.reports.options import comparison_findings, comparison_table, write_comparison_report
    from stochwind.study.results import save_results
    from stochwind.study.summary import write_csv

    with case_options(arguments) as options:
        result = case.compare(folder=folder, **options, **given(arguments, "precision"))
    save_results(result, folder / "results.nc")
    write_csv(comparison_table(result), folder / "summary.csv")
    write_comparison_report(result, folder / "report.html")
    print("", case.title, *comparison_findings(result), "", sep="\n")


def _run_dynamics(file: "CaseFile", arguments: Namespace, folder: Path) -> None:
    from stochwind.cases.dynamics_case import build_dynamics_case
    from stochwind.reports.dynamics import write_dynamics_report
    from stochwind.reports.dynamics_findings import find, path_table
    from stochwind.study.results import save_results
    from stochwind.study.summary import write_csv

    case = build_dynamics_case(file)
    result = case.run(progress=not arguments.quiet, **given(arguments, "paths", "seed", "threads"))
    save_results(result, folder / "results.nc")
    write_csv(path_table(result), folder / "summary.csv")
    write_dynamics_report(result, folder / "report.html")
    print(f"\n{case.title}\n{find(result)}\n")
