"""The case file of a dynamic run."""

from typing import Annotated

from pydantic import Field, PlainValidator

from stochwind._core import checks
from stochwind._core.tables import as_table
from stochwind.cases.schema.document import Document
from stochwind.cases.schema.plants import WindFarm
from stochwind.cases.schema.table import OPTIONAL, Flag, Number, Several, Table, Text, Value, Whole


class Dynamics(Table):
    """The table [dynamics]: arguments of `simulate_dynamics`."""

    duration_s: Number = OPTIONAL
    dt_s: Number = OPTIONAL
    paths: Whole = OPTIONAL
    seed: Whole = OPTIONAL
    loads: Text = OPTIONAL
    load_noise: Number = OPTIONAL
    load_noise_s: Number = OPTIONAL
    redispatch: Flag = OPTIONAL
    band_hz: Number = OPTIONAL
    rocof_window_s: Number = OPTIONAL
    outputs: Value = OPTIONAL


class MachineData(Table):
    """The columns of `machines` that several may share. Each machine's model checks those that it uses."""

    model: Value = OPTIONAL
    sn_mva: Value = OPTIONAL
    h_s: Value = OPTIONAL
    xd_transient_pu: Value = OPTIONAL
    damping_pu: Value = OPTIONAL
    droop_pu: Value = OPTIONAL
    governor_s: Value = OPTIONAL
    p_min_pu: Value = OPTIONAL
    p_max_pu: Value = OPTIONAL
    xd_pu: Value = OPTIONAL
    xq_pu: Value = OPTIONAL
    xq_transient_pu: Value = OPTIONAL
    td0_transient_s: Value = OPTIONAL
    tq0_transient_s: Value = OPTIONAL
    exciter_gain: Value = OPTIONAL
    exciter_s: Value = OPTIONAL
    field_min_pu: Value = OPTIONAL
    field_max_pu: Value = OPTIONAL


class Machines(MachineData):
    """The table [machines]: what all machines share."""

    typical: Flag = OPTIONAL


class Machine(MachineData):
    """A table [[machine]]: one row of `machines`."""

    et: Text
    element: Whole
    name: Value = OPTIONAL


class FarmDynamics(Table):
    """The arguments of `DynamicFarm`."""

    wind_m_s: Number = OPTIONAL
    turbulence_intensity: Number = OPTIONAL
    turbulence_s: Number = OPTIONAL
    h_s: Number = OPTIONAL
    synthetic_inertia_s: Number = OPTIONAL
    current_limit_pu: Number = OPTIONAL


class DynamicFarm(WindFarm):
    """A table [[farm]], as in a grid study but for `dynamics`."""

    dynamics: FarmDynamics = Field(default_factory=FarmDynamics)


class Event(Table):
    """A table [[event]]: its kind, and the arguments of that kind's class."""

    kind: Text
    at_s: Number


class LoadStep(Event):
    load: Whole
    delta_p_mw: Number = OPTIONAL
    delta_q_mvar: Number = OPTIONAL


class MachineTrip(Event):
    element: Whole
    et: Text = OPTIONAL


class FarmTrip(Event):
    farm: Value


class LineTrip(Event):
    line: Whole


class BusFault(Event):
    bus: Whole
    clear_at_s: Number = OPTIONAL
    r_ohm: Number = OPTIONAL
    x_ohm: Number = OPTIONAL


EVENTS: dict[str, type[Event]] = {
    "load_step": LoadStep,
    "machine_trip": MachineTrip,
    "farm_trip": FarmTrip,
    "line_trip": LineTrip,
    "bus_fault": BusFault,
}


def _event(value: object) -> Event:
    kind = checks.choice("kind of event", as_table(value, required=("kind",))["kind"], EVENTS)
    return EVENTS[kind].model_validate(value)


class DynamicsDocument(Document):
    """The whole file."""

    dynamics: Dynamics
    machines: Machines = Field(default_factory=Machines)
    machine: Several[Machine] = Field(default_factory=list)
    farm: Several[DynamicFarm] = Field(default_factory=list)
    event: Several[Annotated[Event, PlainValidator(_event)]] = Field(default_factory=list)
