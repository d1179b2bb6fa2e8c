"""The tables in a MATPOWER case's `.m` file. It is a program, but nothing in it is run.

Its text is parsed. Beside plain tables, it may have arithmetic on numbers and on rows and columns of its tables, as the
distribution feeders have to get from ohms and kW to per unit and MW. Any other change to a table is refused.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from stochwind.errors import InputError

TABLES = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline")
_SAVE = "In MATPOWER, write it out as plain numbers with savecase('plain.m', loadcase(...))"
_LONGEST = 500  # characters of an expression
_MOST_STATEMENTS = 10_000
_COLUMNS = (
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "PQ PV REF NONE",
)
_CONSTANTS = {name: float(number) for names in _COLUMNS for number, name in enumerate(names.split(), 1)}
_CONSTANTS |= {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "true": 1.0, "false": 0.0}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos}
_FUNCTIONS |= {"tan": np.tan, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
# MATLAB's operators by element, .* and ./, are parsed as Python's @ and //.
_BY_ELEMENT = {ast.Add: operator.add, ast.Sub: operator.sub, ast.MatMult: operator.mul, ast.FloorDiv: operator.truediv}
_BY_A_NUMBER = {ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: operator.pow}
_STATEMENT = re.compile(r"(?:\[[^\]]*\]?|\{[^}]*\}?|'[^'\n]*'|[^;\n\[{])+")
_QUOTED = r"(?<![\w)\].'])'[^'\n]*'"  # after a name or a bracket, the mark transposes
_BLOCK = re.compile(r"(if|for|while|switch|try)\b(.*)", re.DOTALL)


class _Unknown(Exception):
    """An expression is more than arithmetic on what is known."""


def tables_of_script(text: str) -> dict[str, Any]:
    """Read the tables of a case in version 2 of the format, and its `bus_name`."""
    values: dict[str, Any] = dict(_CONSTANTS)
    blocks: list[bool | None] = []  # whether each open block is run, or None if that is unknown
    for statement in _statements(text):
        if block := _BLOCK.match(statement):
            blocks.append(_condition(block[2], values) if block[1] == "if" else None)
        elif blocks and re.match(r"else|case\b|otherwise|catch", statement):
            blocks[-1] = not blocks[-1] if statement == "else" and blocks[-1] is not None else None
        elif re.fullmatch(r"end(if|for|while|switch)?", statement):
            blocks = blocks[:-1]
        elif statement == "return" and all(blocks):
            break
        elif False not in blocks and not statement.startswith("function"):
            _assign(statement, values, is_sure=None not in blocks)
    return {name: values[f"_{name}"] for name in (*TABLES, "bus_name") if f"_{name}" in values}


def _statements(text: str) -> Iterator[str]:
    code = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", "", text)
    code = re.sub(rf"({_QUOTED})|[%#].*", r"\1", code)  # a text may hold the sign of a comment
    case = re.search(r"(?m)^[ \t]*(\w+)\.baseMVA", code)
    for count, found in enumerate(_STATEMENT.finditer(re.sub(r"\.\.\..*\n", " ", code))):
        if count > _MOST_STATEMENTS:
            raise InputError(f"it has more than the limit of {_MOST_STATEMENTS:,} statements", advice=_SAVE)
        # The case is known as mpc, and its table mpc.bus as _bus.
        head = re.sub(rf"\b{case[1] if case else 'mpc'}\b", "mpc", found[0][: 2 * _LONGEST])
        yield from filter(None, map(str.strip, _parts(re.sub(r"\bmpc\.", "_", head), found[0][2 * _LONGEST :])))


def _parts(head: str, tail: str) -> Iterator[str]:
    """Part a line at the commas that stand outside all brackets and texts. `tail` is the rest of a long table."""
    depth = start = 0
    for mark in re.finditer(rf"{_QUOTED}|[][(){{}},]", head):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if mark[0] == "," and not depth:
            yield head[start : mark.start()]
            start = mark.end()
    yield head[start:] + tail


def _condition(text: str, values: dict[str, Any]) -> bool | None:
    try:
        return bool(np.all(_value(_parsed(text), values)))
    except _Unknown:
        return None


def _assign(statement: str, values: dict[str, Any], is_sure: bool) -> None:
    """Carry out an assignment. One that cannot be followed makes its variable unknown, and for a table is refused."""
    target, is_assignment, expression = (part.strip() for part in statement.partition("="))
    # Of several targets, as in [mpc.bus, mpc.gen] = f(...), the one that matters is of the case.
    named = re.search(r"\b(_\w+|mpc\b)" if target.startswith("[") else r"^\w+", target)
    if not is_assignment or not named:
        return
    name = named[0]
    if name == "_bus_name":
        values[name] = re.findall(r"'((?:[^'\n]|'')*)'", expression)
        return
    try:
        if not is_sure:
            raise _Unknown
        if target == name and name[1:] in TABLES:
            values[name] = _table(name[1:], expression, values)
        elif target == name:
            values[name] = _value(_parsed(expression), values)
        else:
            table, cells = _cells(_parsed(target), values)
            table[cells] = _value(_parsed(expression), values)
    except (_Unknown, ValueError):
        if name[1:] in TABLES or (name == "mpc" and "_bus" in values):
            shown = re.sub(r"\b_(?=\w)", "mpc.", " ".join(statement[:200].split()))[:80]
            raise InputError(f"it changes its tables by code, which is not run: {shown}", advice=_SAVE) from None
        values.pop(name, None)


def _table(name: str, text: str, values: dict[str, Any]) -> np.ndarray:
    if not text.startswith("["):
        return np.array(_value(_parsed(text), values), ndmin=2)
    if not text.endswith("]"):
        raise InputError(f"its table {name} does not end with ], so the file is cut short or computes with it")

    def number(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return float(_value(_parsed(cell), values))

    rows = [cells for row in re.split(r"[;\n]", text[1:-1]) if (cells := row.replace(",", " ").split())]
    try:
        return np.array([list(map(number, row)) for row in rows], ndmin=2)
    except (_Unknown, ValueError, TypeError):
        raise InputError(f"its {name} is not plain numbers in rows of one length", advice=_SAVE) from None


def _parsed(text: str) -> ast.expr:
    """Parse an expression, after writing MATLAB's lists, colons and operators as Python's."""
    if len(text) > _LONGEST or re.search(r"[@'\"]|//|\*\*", text):
        raise _Unknown
    text = re.sub(r"\[([\w\s,]*)\]", lambda found: f"[{','.join(found[1].replace(',', ' ').split())}]", text.strip())
    text = re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", "...", text)
    try:
        return ast.parse(text.replace(".*", "@").replace("./", "//").replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _Unknown from None


def _value(node: ast.expr, values: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(str(number))
        case ast.Name(id=name) if name in values and name != "_bus_name":
            return np.squeeze(values[name]) if np.size(values[name]) == 1 else values[name].copy()
        case ast.List(elts=entries) if all(np.ndim(_value(entry, values)) == 0 for entry in entries):
            return np.array([_value(entry, values) for entry in entries])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
            return (-1 if isinstance(sign, ast.USub) else 1) * _value(node.operand, values)
        case ast.BinOp():
            return _combined(node, _value(node.left, values), _value(node.right, values))
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
            with np.errstate(all="ignore"):
                return _FUNCTIONS[name](_value(argument, values))
    table, cells = _cells(node, values)
    return table[cells].squeeze() if table[cells].size == 1 else table[cells]


def _combined(node: ast.BinOp, left: Any, right: Any) -> Any:
    """Apply an operator, unless it is one of linear algebra or MATLAB would group it otherwise."""
    kind = type(node.op)
    is_chain_of_powers = kind is ast.Pow and isinstance(getattr(node.right, "op", None), ast.Pow)
    by_a_number = np.ndim(right) == 0 or (kind is ast.Mult and np.ndim(left) == 0)
    by_a_number &= not is_chain_of_powers and not (kind is ast.Pow and np.ndim(left))
    is_alike = np.shape(left) == np.shape(right) or 0 in (np.ndim(left), np.ndim(right))
    if not ((kind in _BY_ELEMENT and is_alike) or (kind in _BY_A_NUMBER and by_a_number)):
        raise _Unknown
    with np.errstate(all="ignore"):
        return (_BY_ELEMENT | _BY_A_NUMBER)[kind](left, right)


def _cells(node: ast.expr, values: dict[str, Any]) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """Give the table and the cells that something like mpc.bus(:, [PD QD]) names."""
    match node:
        case ast.Call(func=ast.Name(id=name), args=[_, _]) if np.ndim(table := values.get(name, 0)) == 2:
            places = []
            for argument, size in zip(node.args, np.shape(table), strict=True):
                is_all = isinstance(argument, ast.Constant) and argument.value is Ellipsis
                numbers = np.arange(1, size + 1) if is_all else np.ravel(_value(argument, values))
                if not np.isin(numbers, np.arange(1, size + 1)).all() or len(numbers) > size:
                    raise _Unknown
                places.append(numbers.astype(int) - 1)
            return values[name], np.ix_(*places)
    raise _Unknown
