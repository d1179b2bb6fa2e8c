"""A network as MATPOWER and PSS/E define one, in per unit, and the equations that it stands for.

This is the reference that a converted network is checked against, so nothing here uses pandapower.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from stochwind.errors import InputError, counted, listed

PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4  # the kinds of bus, as both formats number them
_ASSUMED_KV = 110.0
_LEAST_PU = 1e-6  # a branch of no reactance gets this one: pandapower divides by it


@dataclass
class BusBranch:
    """Tables of elements. Each has a `name`, and all but the buses have `in_service`. Powers are in MW and Mvar.

    Attributes
    ----------
    buses : pandas.DataFrame
        By their index in the net: `number`, `kind`, `vn_kv`, `zone`, `min_vm_pu`, `max_vm_pu` and the stored `voltage`.
    loads : pandas.DataFrame
        `bus`, and what each takes at 1 pu with constant `power`, `current` and `impedance`, as complex numbers.
    shunts : pandas.DataFrame
        `bus`, and the complex `power` that each takes at 1 pu.
    units : pandas.DataFrame
        Generators: `bus`, complex `power`, `vm_pu`, `sn_mva`, and the least and most `p_mw` and `q_mvar`.
    branches : pandas.DataFrame
        From `from_bus` on: an ideal transformer of complex `ratio`, then a π of `impedance` and total `charging`, up
        to `to_bus`. Besides, `from_shunt` and `to_shunt` are admittances at the buses. `rating` is in MVA, or 0.
    stars : pandas.DataFrame
        Transformers of three windings, with `bus`, `ratio`, `impedance` and `rating` numbered 1 to 3, and the
        admittance `shunt` at the first bus.
    """

    base_mva: float
    f_hz: float
    buses: pd.DataFrame
    loads: pd.DataFrame
    shunts: pd.DataFrame
    units: pd.DataFrame
    branches: pd.DataFrame
    stars: pd.DataFrame = field(default_factory=pd.DataFrame)
    limits_reactive_power: bool = False  # whether the file's own program holds generators to their limits

    def tidy(self, notes: list[str]) -> None:
        """Refuse what is no network, and fill in what the format leaves to its program."""
        buses = self.buses
        if not self.base_mva > 0 or not np.isfinite(self.base_mva):
            raise InputError(f"its base power must be above 0 MVA, not {self.base_mva:g}")
        if len(twice := buses.number[buses.index.duplicated()]):
            raise InputError(f"bus {twice.iloc[0]} is defined twice")
        if len(strange := buses[~buses.kind.isin([PQ, PV, SLACK, ISOLATED])]):
            raise InputError(f"bus {strange.number.iloc[0]} is of type {strange.kind.iloc[0]:g}, and not 1 to 4")
        for kind, table in self._elements.items():
            self._check_elements(kind, table)
        if (unrated := ~(buses.vn_kv > 0)).any():
            buses.loc[unrated, "vn_kv"] = _ASSUMED_KV
            got = f"got {_ASSUMED_KV:g} kV, which changes no per-unit result"
            notes.append(f"{unrated.sum():,} buses have no base voltage and {got}")
        for table in (self.branches, self.stars):
            for column in table.filter(like="impedance"):
                if (is_zero := np.abs(table[column].to_numpy(complex).imag) < _LEAST_PU**2).any():
                    table.loc[is_zero, column] += 1j * _LEAST_PU
                    notes.append(f"no reactance was taken as {_LEAST_PU:g} pu in {listed(table.name[is_zero], 3)}")
        self._choose_slack(notes)

    @property
    def _elements(self) -> dict[str, pd.DataFrame]:
        tables = (self.loads, self.shunts, self.units, self.branches, self.stars)
        return dict(zip(("load", "shunt", "generator", "branch", "transformer"), tables, strict=True))

    def _check_elements(self, kind: str, table: pd.DataFrame) -> None:
        """Refuse a missing bus or value, and take whatever stands at an isolated bus out of service."""
        for column in table.filter(regex=r"bus\d?$"):
            if len(lost := table[~table[column].isin(self.buses.index)]):
                raise InputError(f"{kind} {lost.name.iloc[0]} is at a bus that the file does not define")
            table["in_service"] &= self.buses.kind[table[column]].to_numpy() != ISOLATED
        for column in table.select_dtypes(complex):
            if len(wrong := table[~np.isfinite(table[column]) | (column.startswith("ratio") & (table[column] == 0))]):
                raise InputError(f"{kind} {wrong.name.iloc[0]} has no usable {column.replace('_', ' ')}")

    def _choose_slack(self, notes: list[str]) -> None:
        """Only a bus with a running unit holds its voltage. With no slack left, MATPOWER takes the first such bus."""
        buses = self.buses
        holds = buses.kind.isin([PV, SLACK]) & buses.index.isin(self.units.bus[self.units.in_service])
        buses["holds_voltage"] = holds
        idle = (buses.kind == SLACK) & ~holds
        buses.loc[idle, "kind"] = PV
        if not (buses.kind == SLACK).any():
            if not holds.any():
                raise InputError("no generator that holds a voltage is in service, so the network has no slack")
            buses.loc[holds.idxmax(), "kind"] = SLACK
            notes.append(f"no slack bus has a running generator, so bus {buses.number[holds.idxmax()]} is the slack")
        elif idle.any():
            notes.append(f"{counted(idle.sum(), 'slack')} with no running generator became ordinary buses")

    @property
    def has_angles(self) -> bool:
        """Whether the stored voltages could be a solution, as those of a flat start cannot."""
        return bool(np.ptp(np.angle(self.buses.voltage)) > 0)

    def places(self, buses: pd.Series) -> np.ndarray:
        """Give the row of each of some buses in the table of buses."""
        return self.buses.index.get_indexer(buses)

    def by_bus(self, table: pd.DataFrame, column: str) -> np.ndarray:
        """Sum a column over the elements that are in service at each bus."""
        live = table[table.in_service]
        sums = np.zeros(len(self.buses), dtype=complex)
        np.add.at(sums, self.places(live.bus), live[column].to_numpy())
        return sums

    def admittance(self) -> sparse.csr_array:
        """Give the bus admittance matrix in per unit, with the shunts but without the loads."""
        branches, every = self.branches[self.branches.in_service], np.arange(len(self.buses))
        start, end = self.places(branches.from_bus), self.places(branches.to_bus)
        series, ratio = 1 / branches.impedance.to_numpy(), branches.ratio.to_numpy()
        own = series + 0.5j * branches.charging.to_numpy()
        entries = [
            (start, start, own / np.abs(ratio) ** 2 + branches.from_shunt.to_numpy()),
            (start, end, -series / ratio.conj()),
            (end, start, -series / ratio),
            (end, end, own + branches.to_shunt.to_numpy()),
            (every, every, self.by_bus(self.shunts, "power").conj() / self.base_mva),
            *self._star_entries(),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(len(every),) * 2)

    def _star_entries(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Give the admittances between the buses of each star, whose middle takes no current."""
        if not len(self.stars):
            return []
        stars = self.stars[self.stars.in_service]
        at = [self.places(stars[f"bus{number}"]) for number in (1, 2, 3)]
        ratio, impedance = (stars.filter(like=name).to_numpy(complex).T for name in ("ratio", "impedance"))
        series = 1 / impedance
        entries = [(at[0], at[0], stars.shunt.to_numpy(complex))]
        for one, other in np.ndindex(3, 3):
            between = series[one] * ((one == other) - series[other] / series.sum(axis=0))
            entries.append((at[one], at[other], between / (ratio[one].conj() * ratio[other])))
        return entries

    def demand_mva(self, voltage: np.ndarray) -> np.ndarray:
        """Give what the generators at each bus must deliver at these complex voltages: the loads, and the outflow."""
        power, current, impedance = (self.by_bus(self.loads, part) for part in ("power", "current", "impedance"))
        loads = power + current * np.abs(voltage) + impedance * np.abs(voltage) ** 2
        return loads + self.base_mva * voltage * (self.admittance() @ voltage).conj()

    def mismatch_mva(self, voltage: np.ndarray, margin_pu: float) -> np.ndarray:
        """Give each bus's error of power. A bus that is within `margin_pu` of its set voltage may take any Q."""
        demand = self.demand_mva(voltage)
        error = demand - self.by_bus(self.units, "power")
        holds = self.buses.holds_voltage.to_numpy()
        running = self.units[self.units.in_service]
        above_pu = np.abs(voltage) - running.groupby("bus").vm_pu.first().reindex(self.buses.index).to_numpy()
        # Off its set voltage, a bus's units must be at their limits.
        least, most = (running.groupby("bus")[limit].sum().reindex(self.buses.index) for limit in _REACTIVE_LIMITS)
        limit_mvar = np.where(above_pu > 0, least, most) if self.limits_reactive_power else np.inf
        off_limit = np.where(np.abs(above_pu) <= margin_pu, 0, demand.imag - limit_mvar)
        active = np.where(self.buses.kind == SLACK, 0, error.real)
        return np.hypot(active, np.where(holds, off_limit, error.imag))


_REACTIVE_LIMITS = ("min_q_mvar", "max_q_mvar")
