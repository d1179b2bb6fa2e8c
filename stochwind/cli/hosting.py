"""Find the largest farm that each of some buses can take."""

from argparse import ArgumentParser, Namespace
from typing import Any

from stochwind._core.files import as_path, require_targets
from stochwind.cli.reading import given
from stochwind.cli.run import add_case_arguments, case_options


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument("--buses", type=bus_or_all, nargs="+", required=True, metavar="BUS", help="indices, or all")
    criterion = parser.add_mutually_exclusive_group()
    criterion.add_argument("--risk", type=float, default=0.01, help="the share of time outside limits (default: 0.01)")
    criterion.add_argument("--curtailed-share", type=float, metavar="SHARE", help="of the farm's energy, like 0.03")
    criterion.add_argument("--voltage-change-pu", type=float, metavar="PU", help="at any bus, like 0.02")
    parser.add_argument("--new-only", action="store_true", help="count only what the farm causes or worsens")
    parser.add_argument("--n-1", action="store_true", help="with any one line or transformer out, too")
    parser.add_argument(
        "--farm", metavar="NAME", help="the farm to move and resize (default: the last); the others stay"
    )
    parser.add_argument("-o", "--out", type=as_path, metavar="FILE", help="also write the table as CSV")
    parser.add_argument("--report", type=as_path, metavar="FILE", help="also write a map and the table as HTML")


def bus_or_all(text: str) -> int | str:
    return text if text == "all" else int(text)


def execute(arguments: Namespace) -> None:
    from stochwind.cases.case import load_case
    from stochwind.reports.hosting import hosting_findings, write_hosting_report
    from stochwind.study.summary import write_csv

    require_targets(*filter(None, [arguments.out, arguments.report]), source=as_path(arguments.case))
    case = load_case(arguments.case)
    buses: Any = "all" if "all" in arguments.buses else arguments.buses
    criteria = given(arguments, "curtailed_share", "voltage_change_pu", "new_only")
    if arguments.n_1:
        criteria["contingencies"] = case.arguments.get("contingencies", "n-1")
    with case_options(arguments) as options:
        table = case.hosting_capacity(buses, arguments.risk, arguments.farm, **criteria, **options)
    if arguments.out:
        write_csv(table.reset_index(), arguments.out)
    if arguments.report:
        write_hosting_report(table, case.net, arguments.report, f"Hosting capacity: {case.title}")
    print(*hosting_findings(table), f"The seed is {table.attrs['seed']}.", sep="\n")
    print(table.reset_index().to_string(index=False, float_format="{:.4g}".format))
