"""What all tables of a case file share: the kinds of values, and pydantic's errors put in our own words."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from stochwind._core.tables import as_table
from stochwind.errors import InputError, listed, unknown

# Marks a key that a file may leave out. TOML has no null, so no file can give it.
OPTIONAL: Any = None
# pydantic's type for an error that one of our validators raised, and which so has its message already.
_WORDED = "value_error"
_MESSAGES = {
    "wrong_kind": "{key} must be {expected}, not {value!r}",
    "single_brackets": "write each {key} as [[{key}]], with double brackets",
    "unnamed": "give each {key} a name of your choice, like [{key}.north], for farms to refer to",
}


def expecting(expected: str) -> WrapValidator:
    """Say in words what a type is. The value stays as the file has it, so that 3 does not become 3.0."""

    def check(value: object, validate: Callable[[object], object]) -> object:
        try:
            validate(value)
        except ValidationError:
            raise PydanticCustomError("wrong_kind", "", {"expected": expected}) from None
        return value

    return WrapValidator(check)


def _double_brackets(value: object) -> object:
    if not isinstance(value, list):
        raise PydanticCustomError("single_brackets", "")
    return value


def _each_named(value: object) -> object:
    if not isinstance(value, dict) or not all(isinstance(table, dict) for table in value.values()):
        raise PydanticCustomError("unnamed", "")
    return value


Number = Annotated[int | float, expecting("a finite number")]
Whole = Annotated[int | float, expecting("a whole number")]  # 3.0 is one, too
Text = Annotated[str, expecting("text in quotes")]
Flag = Annotated[bool, expecting("true or false")]
List = Annotated[list[Any], expecting("a list")]
# One of several forms, such as a number or a table, which the function that takes it tells apart.
Value = Any

Inner = TypeVar("Inner")
Several = Annotated[list[Inner], BeforeValidator(_double_brackets)]  # [[farm]]
Named = Annotated[dict[str, Inner], BeforeValidator(_each_named)]  # [wind.NAME]


class Table(BaseModel):
    """A table of a case file, whose fields are its keys."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)
    # Where a table may be of several kinds, any of these keys makes it this one.
    marks: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def read(cls, document: object) -> Self:
        """Check a whole document. Its first fault is an `InputError` that names the table where it stands."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{_place(fault['loc'])}{fault['ctx']['error']}") from None

    def given(self, *without: str, among: "type[Table] | None" = None) -> dict[str, Any]:
        """Return the keys that the file gives and their values: all but `without`, or those `among` a base's keys."""
        return {
            key: value
            for key, value in self
            if key in self.model_fields_set and key not in without and (among is None or key in among.model_fields)
        }

    @model_validator(mode="wrap")
    @classmethod
    def _word_faults(cls, value: object, validate: Callable[[object], Self], info: ValidationInfo) -> Self:
        """Word this table's own faults here, where its keys are known. Those of tables inside it pass through."""
        try:
            return validate(as_table(value))
        except ValidationError as error:
            if own := [fault for fault in error.errors() if fault["type"] != _WORDED]:
                raise _in_words(own, [*cls.model_fields, *(info.context or ())]) from None
            raise


def one_of(*kinds: type[Table]) -> Callable[[object], Table]:
    """Make a validator that reads a table as the first of `kinds` whose marks it has, or else as the last."""

    def read(value: object) -> Table:
        table = as_table(value)
        if marked := [kind for kind in kinds if table.keys() & kind.marks]:
            return marked[0].model_validate(table)
        # An unknown key may be a misspelt mark.
        return kinds[-1].model_validate(table, context=marks_of(kinds))

    return read


def marks_of(kinds: Sequence[type[Table]]) -> list[str]:
    """List the keys that tell `kinds` apart."""
    return [mark for kind in kinds for mark in kind.marks]


def _in_words(faults: list[ErrorDetails], keys: list[str]) -> InputError:
    """Word the most telling of a table's faults. A misspelt key comes first, since it also leaves one missing."""
    if extra := [fault["loc"][0] for fault in faults if fault["type"] == "extra_forbidden"]:
        return unknown("key", extra[0], keys)
    if missing := [fault["loc"][0] for fault in faults if fault["type"] == "missing"]:
        return InputError(f"needs {listed(missing)}")
    fault = faults[0]
    message = _MESSAGES.get(fault["type"], "{key} cannot be {value!r}")
    return InputError(message.format(key=fault["loc"][0], value=fault["input"], **fault.get("ctx", {})))


def _place(steps: tuple[int | str, ...]) -> str:
    """Write the way to a table as the file does: ("farm", 1) is "[[farm]] number 2: "."""
    match steps:
        case ():
            return ""
        case (key, int(index), str(inner)):
            return f"[[{key}]] number {index + 1}, {inner}: "
        case (key, int(index), *_):
            return f"[[{key}]] number {index + 1}: {_place(steps[2:])}"
        case (key, str(name), int(), *_):
            return _place((f"{key}.{name}", *steps[2:]))
        case (key, name, *_):
            return f"[{key}.{name}]: {_place(steps[2:])}"
    return f"[{steps[0]}]: "
