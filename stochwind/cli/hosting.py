"""Find the largest farm that each of some buses can take at a given risk."""

from argparse import ArgumentParser, Namespace

from stochwind._core.files import as_path, require_targets
from stochwind.cli.run import add_case_arguments, case_options


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument("--buses", type=int, nargs="+", required=True, metavar="BUS")
    parser.add_argument("--risk", type=float, default=0.01, help="the share of time outside limits (default: 0.01)")
    parser.add_argument(
        "--farm", metavar="NAME", help="the farm to move and resize (default: the last); the others stay"
    )
    parser.add_argument("-o", "--out", type=as_path, metavar="FILE", help="also write the table as CSV")


def execute(arguments: Namespace) -> None:
    from stochwind.cases.case import load_case
    from stochwind.study.summary import write_csv

    require_targets(*filter(None, [arguments.out]), source=as_path(arguments.case))
    case = load_case(arguments.case)
    with case_options(arguments) as options:
        table = case.hosting_capacity(arguments.buses, arguments.risk, arguments.farm, **options)
    if arguments.out:
        write_csv(table.reset_index(), arguments.out)
    print(f"Hosting capacity at a risk of {arguments.risk:g} (seed {table.attrs['seed']})")
    print(table.reset_index().to_string(index=False, float_format="{:.4g}".format))
    if (table.risk > arguments.risk).any():
        print("The network is beyond that risk even without this farm.")
