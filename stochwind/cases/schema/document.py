"""The keys and tables that case files of both kinds have."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from stochwind._core.tables import as_table
from stochwind.cases.schema.plants import Turbine
from stochwind.cases.schema.table import OPTIONAL, List, Named, Number, Several, Table, Text, Value, Whole, expecting
from stochwind.cases.schema.weather import Wind
from stochwind.errors import InputError
from stochwind.grid.runpp import OPTIONS, check_options


class Setting(Table):
    """A table [[network.set]]."""

    table: Text
    column: Text
    value: Value
    elements: List = OPTIONAL


class NewLine(Table):
    """A table [[network.line]]."""

    from_bus: Whole
    to_bus: Whole
    length_km: Number
    std_type: Text = OPTIONAL
    like: Whole = OPTIONAL
    name: Text = OPTIONAL


class Network(Table):
    """The table [network]."""

    name: Text = OPTIONAL
    options: Annotated[dict[str, Any], expecting("a table of keys and values")] = OPTIONAL
    file: Value = OPTIONAL  # or a list of them, for CGMES
    f_hz: Number = OPTIONAL
    tolerance_pu: Number = OPTIONAL
    simbench: Text = OPTIONAL
    line: Several[NewLine] = Field(default_factory=list)
    double: List = Field(default_factory=list)
    set: Several[Setting] = Field(default_factory=list)

    @model_validator(mode="after")
    def _require_one_source(self) -> Self:
        sources = self.given("options", "f_hz", "tolerance_pu", "line", "double", "set")
        if self.file is None and (self.f_hz, self.tolerance_pu) != (None, None):
            raise InputError("f_hz and tolerance_pu are for a network's file")
        if len(sources) != 1 or (self.options is not None and self.name is None):
            raise InputError("give one of: the name of a pandapower network, with any options; a file; a simbench code")
        return self


# Its keys are those of the installed pandapower's runpp.
LoadFlow = Annotated[dict[str, Any], PlainValidator(lambda value: check_options(as_table(value, OPTIONS)))]


class Document(Table):
    """The top of a case file."""

    format_version: Value = OPTIONAL  # it is checked first, since a later format may have other keys
    title: Text = OPTIONAL
    network: Network
    load_flow: LoadFlow = Field(default_factory=dict)
    wind: Named[Wind] = Field(default_factory=dict)
    turbine: Named[Turbine] = Field(default_factory=dict)
