"""Which elements go out, alone or together, and how the net is judged without them."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias

import pandas as pd
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind.errors import InputError, listed, located, unknown

ALL_BRANCHES = "n-1"
BRANCH_TABLES = ("line", "trafo", "trafo3w")
TABLES = (*BRANCH_TABLES, "impedance", "dcline", "gen", "sgen", "ext_grid", "storage", "load", "shunt", "bus")

OutageList: TypeAlias = str | Mapping[str, Any]
# One value for all outages, or values by table and by an outage's name.
ByOutage: TypeAlias = float | Mapping[str, float] | None


@dataclass(frozen=True)
class Contingencies:
    """Outages to try at every step, with the limits that hold after them.

    Where the defaults will do, give `outages` alone as `contingencies=`.

    Parameters
    ----------
    outages : "n-1" or dict, default "n-1"
        "n-1" is every line and transformer that is in service. A dict lists elements by table, each to go out alone:
        ``{"line": [3, 7], "gen": "all"}``. Any other key names a group that goes out together:
        ``{"tower": {"line": [3, 4]}}``. A branch with `parallel` circuits loses one each time that it is listed.
    min_vm_pu, max_vm_pu : float or dict, optional
        The voltage limits after an outage in pu, for all buses or by bus. By default those of the intact net.
    max_loading_percent : float or dict, optional
        The limit of loading after an outage in %, for all branches, by table, or by table and element. By default the
        net's `max_loading_percent_nminus1`, or else the limit of the intact net.
    taps_move : bool, default False
        Let tap changers and switched shunts act after an outage. Otherwise they stay where the intact net left them.
    screening : bool, default True
        Let a study skip the load flows that cannot change its answers. `load_flow` never skips any.
    rate_per_year : float or dict, optional
        How often each outage happens, for all of them, or by table and by name, such as "line 7" or a group's.
    line_rate_per_km_year : float, optional
        The rate for each km of the lines that `rate_per_year` does not name.
    repair_h : float or dict, optional
        How many hours an outage lasts, given like `rate_per_year`. With rates, it gives the expected hours and energy.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> import pandas as pd
    >>> outages = sw.Contingencies({"line": [1, 2], "both": {"line": [1, 2]}})
    >>> flows = sw.load_flow(pn.case9(), {("load", "scaling"): pd.DataFrame({0: [1.0]})}, contingencies=outages)
    >>> flows.contingency_lost_load_mw.to_series().to_dict()
    {'line 1': 0.0, 'line 2': 0.0, 'both': 90.0}
    """

    outages: OutageList = ALL_BRANCHES
    _: KW_ONLY
    min_vm_pu: float | Mapping[Any, float] | pd.Series | None = None
    max_vm_pu: float | Mapping[Any, float] | pd.Series | None = None
    max_loading_percent: float | Mapping[Any, Any] | pd.Series | None = None
    taps_move: bool = False
    screening: bool = True
    rate_per_year: ByOutage = None
    line_rate_per_km_year: float | None = None
    repair_h: ByOutage = None

    def __post_init__(self) -> None:
        if not isinstance(self.outages, Mapping) and not _is_all_branches(self.outages):
            raise InputError(f'contingencies must be "n-1", or a dict like {{"line": [3, 7]}}, not {self.outages!r}')
        for name in ("min_vm_pu", "max_vm_pu", "max_loading_percent"):
            if not isinstance(getattr(self, name), Mapping | pd.Series | None):  # those are checked against the net
                checks.positive(name, getattr(self, name))
        checks.flag("taps_move", self.taps_move)
        checks.flag("screening", self.screening)
        checks.number_field(self, "line_rate_per_km_year", at_least=0, optional=True)
        if (self.rate_per_year is None and self.line_rate_per_km_year is None) != (self.repair_h is None):
            raise InputError("give outage rates and repair_h together")


@dataclass(frozen=True)
class Outage:
    name: str
    elements: tuple[tuple[str, int], ...]  # (table, index); a branch stands once for each circuit that it loses
    rate_per_year: float = math.nan
    repair_h: float = math.nan
    is_group: bool = False


def as_contingencies(value: object) -> Contingencies:
    return value if isinstance(value, Contingencies) else Contingencies(value)  # type: ignore[arg-type]


def list_outages(
    net: pandapowerNet, settings: Contingencies, switched: Collection[tuple[str, int]] = ()
) -> tuple[Outage, ...]:
    """Check the outages against the net. The elements `switched` by a profile count as in service."""
    with located("contingencies"):
        given = dict.fromkeys(BRANCH_TABLES, "all") if isinstance(settings.outages, str) else settings.outages
        outages = list(_outages(net, given, switched))
        if not outages:
            raise InputError("there is no element to take out")
        if twice := pd.Index(names := [outage.name for outage in outages]).duplicated().nonzero()[0].tolist():
            raise InputError(f"{listed(names[place] for place in twice)} is listed twice")
        return tuple(outages if settings.repair_h is None else _with_rates(net, outages, settings))


def outage_coords(outages: tuple[Outage, ...]) -> dict[str, Any]:
    """Name the outages in results. A group has no table, and the element -1."""
    tables, elements = zip(*(("", -1) if outage.is_group else outage.elements[0] for outage in outages), strict=True)
    return {
        "contingency": [outage.name for outage in outages],
        "contingency_table": ("contingency", list(tables)),
        "contingency_element": ("contingency", list(elements)),
    }


def take_out(net: pandapowerNet, outage: Outage) -> None:
    """Change the net itself."""
    for table, index in outage.elements:
        if "parallel" in net[table] and net[table].at[index, "parallel"] > 1:
            net[table].at[index, "parallel"] -= 1
        else:
            net[table].at[index, "in_service"] = False


def _is_all_branches(value: object) -> bool:
    return isinstance(value, str) and value.lower() == ALL_BRANCHES


def _outages(net: pandapowerNet, given: Mapping[str, Any], switched: Collection[tuple[str, int]]) -> Iterator[Outage]:
    for key, value in given.items():
        if key in TABLES:
            for element in _elements(net, key, value, switched):
                yield Outage(f"{key} {element}", ((key, element),))
        elif isinstance(key, str) and isinstance(value, Mapping) and "index" not in value:
            with located(f"the group {key!r}"):
                elements = [
                    (checks.choice("table", table, TABLES), element)
                    for table, listing in value.items()
                    for element in _elements(net, checks.choice("table", table, TABLES), listing, switched)
                ]
                if not elements:
                    raise InputError("it has no element")
            yield Outage(key, tuple(elements), is_group=True)
        else:
            raise unknown("table", key, TABLES)


def _elements(net: pandapowerNet, table: str, listing: Any, switched: Collection[tuple[str, int]]) -> list[int]:
    if isinstance(listing, Mapping) and list(listing) == ["index"]:  # as pandapower's run_contingency takes them
        listing = listing["index"]
    if isinstance(listing, str) and listing == "all":
        return [int(index) for index, live in net[table].in_service.items() if live or (table, index) in switched]
    elements = [checks.whole(f"a {table}", element, at_least=0) for element in checks.several(table, listing)]
    if missing := [element for element in elements if element not in net[table].index]:
        raise InputError(f"the net has no {table} {listed(missing)}")
    return elements


def _with_rates(net: pandapowerNet, outages: list[Outage], settings: Contingencies) -> Iterator[Outage]:
    names = [*TABLES, *(outage.name for outage in outages)]
    for given in (settings.rate_per_year, settings.repair_h):
        for key in given if isinstance(given, Mapping) else ():
            checks.choice("table or outage", key, names)
    for outage in outages:
        table, element = (None, 0) if outage.is_group else outage.elements[0]
        rate = _value_for(outage.name, table, settings.rate_per_year)
        named = isinstance(settings.rate_per_year, Mapping) and outage.name in settings.rate_per_year
        if table == "line" and settings.line_rate_per_km_year is not None and not named:
            rate = settings.line_rate_per_km_year * net.line.length_km.at[element]
        repair_h = _value_for(outage.name, table, settings.repair_h)
        if rate is None or repair_h is None:
            raise InputError(f"{outage.name} needs a rate_per_year and a repair_h, by its name or its table")
        if table and "parallel" in net[table]:  # any of its circuits may be the one
            rate = checks.number("rate_per_year", rate) * net[table].parallel.at[element]
        yield replace(
            outage,
            rate_per_year=checks.number("rate_per_year", rate, at_least=0),
            repair_h=checks.number("repair_h", repair_h, at_least=0),
        )


def _value_for(name: str, table: str | None, given: ByOutage) -> float | None:
    return given.get(name, given.get(table or name)) if isinstance(given, Mapping) else given
