"""Equations to a compiled stepper: symbolic derivatives, printed as the functions that `stepper.py` calls."""

from dataclasses import dataclass
from importlib import resources
from types import ModuleType

import numpy as np
import sympy

from stochwind._jit.compiling import compile_only, import_generated
from stochwind.errors import InputError, listed, notify
from stochwind.sde.stepping.equations import Equations
from stochwind.sde.stepping.printer import Printer, is_printable
from stochwind.sde.stepping.spline import Spline, Tabulated

_IMPORTS = """import math

from stochwind._jit.lanes import larger, smaller, sqrt, with_lane
from stochwind.sde.stepping.special import scipy_function
from stochwind.sde.stepping.spline import spline_at
from stochwind.sde.stepping.trigonometry import lanes_cos, lanes_sin
"""
_SIGNATURE = "void(f8[:, ::1], f8[::1], f8[:, ::1], f8, f8, i8, i8, f8[:, :, :])"


@dataclass(frozen=True)
class Program:
    """A compiled system. Its numbers stand in `data`, so systems of one shape share one `module`."""

    module: ModuleType
    data: np.ndarray
    unknowns: list[sympy.Symbol]  # the states, then the algebraic variables that need Newton's method
    commutative: bool
    parameters: slice  # their place in `data`


def compile_equations(equations: Equations) -> Program:
    program = generate(equations, *_eliminate(equations.constraints), ("stepper.py",))
    compile_only(program.module.advance, _SIGNATURE)
    return program


def generate(equations: Equations, solved: dict, constraints: dict, templates: tuple[str, ...]) -> Program:
    """Import the text of `templates` with one system's functions. `solved` has formulas for the other variables."""
    splines = list(equations.splines)
    numbers: dict[sympy.Expr, sympy.Symbol] = {}
    unknowns = [*equations.drift, *constraints]
    v = list(sympy.symbols(f"v:{len(unknowns)}", real=True))
    t = sympy.Symbol("t", real=True)
    renamed = dict(zip([*unknowns, equations.time], [*v, t], strict=True))
    free = sympy.symbols(f"q:{len(equations.parameters)}", real=True)
    renamed |= dict(zip(equations.parameters, free, strict=True))

    def prepared(expression: sympy.Expr) -> sympy.Expr:
        expression = _tabulate(sympy.sympify(expression, strict=True), equations, splines).xreplace(solved)
        return _numbers_as_symbols(expression, numbers).xreplace(renamed)

    solved = {y: _tabulate(value, equations, splines) for y, value in solved.items()}
    states = len(equations.drift)
    values = [prepared(value) for value in (*equations.drift.values(), *constraints.values())]
    noise = [[prepared(entry) for entry in row] for row in equations.noise.values()]
    outputs = [prepared(value) for value in (equations.variables if equations.outputs is None else equations.outputs)]
    jacobian = [[_derivative(value, symbol) for symbol in v] for value in values]
    milstein = _Milstein(noise, v, jacobian[states:])
    data = _Data(equations, splines, numbers, free)
    places = data.places | {symbol: f"v[{index}]" for index, symbol in enumerate(v)} | milstein.places

    printer = Printer()

    def function(name: str, arguments: str, **arrays: list[sympy.Expr]) -> str:
        targets = {f"{array}[{i}]": value for array, entries in arrays.items() for i, value in enumerate(entries)}
        used = sympy.Tuple(*targets.values()).free_symbols
        loads = [f"{symbol} = {place}" for symbol, place in places.items() if symbol in used]
        return _function(f"{name}(t, v, data, {arguments})", loads + printer.assignments(targets))

    reflections = [
        f"v[{unknowns.index(x)}] = reflected(v[{unknowns.index(x)}], data[{place}], data[{place + 1}])"
        for x, place in data.bounds.items()
    ]
    functions = [
        function("linearise", "value, jacobian", value=values, jacobian=[entry for row in jacobian for entry in row]),
        function("pull", "out", out=milstein.pulls),
        function("shock", "h, dw, response, out", out=milstein.shocks),
        function("observe", "out", out=outputs),
        _function("reflect(v, data)", reflections),
    ]
    constants = {
        "STATES": states,
        "UNKNOWNS": len(v),
        "ENTRIES": len(v) ** 2,
        "OUTPUTS": len(outputs),
        "NOISES": equations.noises,
        "RESPONSES": len(milstein.pulls),
        "PRESOLVED": equations.presolved,
        "BOUNDED": bool(reflections),
        "LINEAR": not any(entry.has(*v) for row in jacobian for entry in row) and not _switches(values, v),
    }
    source = [
        *(resources.files(__package__).joinpath(name).read_text(encoding="utf-8") for name in templates),
        _IMPORTS,
        "".join(f"{name} = {value}\n" for name, value in constants.items()),
        *printer.helpers.values(),
        *functions,
    ]
    module = import_generated("\n\n".join(source))
    return Program(module, data.array, unknowns, milstein.commutative, data.parameters)


def _function(head: str, lines: list[str]) -> str:
    return f"@inlined\ndef {head}:\n" + "".join(f"    {line}\n" for line in lines or ["pass"])


class _Data:
    """All the numbers of a system in one `array`: the place of each spline, the floats, bounds, parameters, splines."""

    def __init__(
        self, equations: Equations, splines: list[Spline], numbers: dict[sympy.Expr, sympy.Symbol], free: tuple
    ) -> None:
        head = [0.0] * len(splines)
        self.places: dict[sympy.Symbol, str] = {}  # the code that loads each symbol
        for number, symbol in numbers.items():
            self.places[symbol] = f"spread(data[{len(head)}])"
            head.append(float(number))
        self.bounds: dict[sympy.Symbol, int] = {}  # where each state's lower bound stands; the upper one follows
        for x in equations.drift:
            if x in equations.bounds:
                self.bounds[x] = len(head)
                head += equations.bounds[x]
        self.parameters = slice(len(head), len(head) + len(free))
        for symbol in free:
            self.places[symbol] = f"spread(data[{len(head)}])"
            head.append(np.nan)
        packed = [spline.packed() for spline in splines]
        head[: len(splines)] = np.cumsum([len(head), *map(len, packed)])[:-1]
        self.array = np.concatenate([np.array(head, dtype=float), *packed])


class _Milstein:
    """The noise terms of a step: b ΔW + ½ Σ (L_j b_k) (ΔW_j ΔW_k - h δ_jk), where L_j differentiates along noise j.

    Noise moves the algebraic variables too, by a `response` that the stepper solves for from the `pulls` on the
    constraints. That is needed only if b depends on those variables.
    """

    def __init__(self, noise: list[list[sympy.Expr]], v: list[sympy.Symbol], constraint_jacobian: list[list]) -> None:
        states = len(noise)
        sources = range(len(noise[0]) if noise else 0)
        algebraic, columns = v[states:], list(zip(*noise, strict=True))
        if not sympy.Tuple(*columns).has(*algebraic):
            algebraic, constraint_jacobian = [], []
        h, dw = sympy.Symbol("h"), sympy.symbols(f"w:{len(sources)}")
        response = sympy.symbols(f"m:{len(sources) * len(algebraic)}")
        self.places = {w: f"dw[{j}]" for j, w in enumerate(dw)} | {m: f"response[{j}]" for j, m in enumerate(response)}
        self.pulls = [-_dot(row, column) for column in columns for row in constraint_jacobian]
        moves = [[*columns[j], *response[j * len(algebraic) :][: len(algebraic)]] for j in sources]
        self.shocks, self.commutative = [], True
        for row in noise:
            gradients = [[_derivative(entry, symbol) for symbol in v] for entry in row]
            along = [[_dot(gradient, move) for gradient in gradients] for move in moves]
            second = (along[j][k] * (dw[j] * dw[k] - h * int(j == k)) for j in sources for k in sources)
            self.shocks.append(_dot(row, dw) + sympy.Add(*second) / 2)
            self.commutative &= all(along[j][k] == along[k][j] for j in sources for k in range(j))


def _dot(first: list | tuple, second: list | tuple) -> sympy.Expr:
    return sympy.Add(*(a * b for a, b in zip(first, second, strict=False)))


def _derivative(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """The derivative between jumps, where that of a staircase is zero."""
    stairs = {step: sympy.Dummy(real=True) for step in expression.atoms(sympy.floor, sympy.ceiling, sympy.sign)}
    stairs |= {value: sympy.Dummy(real=True) for value in expression.atoms(sympy.Heaviside)}
    smooth = expression.xreplace(stairs).replace(sympy.Mod, lambda a, b: a - b * _stair(sympy.floor(a / b), stairs))
    sign_free = {call: call.args[0] * _stair(sympy.sign(call.args[0]), stairs) for call in smooth.atoms(sympy.Abs)}
    result = smooth.xreplace(sign_free).diff(symbol)
    while result.has(*stairs.values()):
        result = result.xreplace({dummy: step for step, dummy in stairs.items()})
    if hard := [node for node in sympy.preorder_traversal(result) if not is_printable(node) and not node.is_number]:
        raise InputError(f"a derivative of the equations needs {hard[0].func.__name__}, which cannot be compiled")
    return result


def _stair(step: sympy.Expr, stairs: dict[sympy.Expr, sympy.Dummy]) -> sympy.Dummy:
    return stairs.setdefault(step, sympy.Dummy(real=True))


def _switches(values: list[sympy.Expr], v: list[sympy.Symbol]) -> bool:
    """Whether some value jumps with the unknowns, which a constant Jacobian does not show."""
    return any(call.has(*v) for value in values for call in value.atoms(sympy.Function))


def _eliminate(constraints: dict[sympy.Symbol, sympy.Expr]) -> tuple[dict, dict]:
    """Formulas for the variables whose constraints simply define them, and the constraints that are left."""
    solved: dict[sympy.Symbol, sympy.Expr] = {}
    left = dict(constraints)
    for y in constraints:
        rest, own = left[y].as_independent(y, as_Add=True)
        slope, factor = own.as_independent(y, as_Add=False)
        if factor == y and slope.is_number and slope.is_nonzero:
            del left[y]
            solved, left = ({k: e.xreplace({y: -rest / slope}) for k, e in group.items()} for group in (solved, left))
            solved[y] = -rest / slope
    return solved, left


def _numbers_as_symbols(expression: sympy.Basic, numbers: dict[sympy.Expr, sympy.Symbol]) -> sympy.Basic:
    """Floats become arguments, so that new values need no new compilation. Whole powers stay: they are cheap."""
    if isinstance(expression, sympy.Expr) and expression.is_number and expression.has(sympy.Float):
        return numbers.setdefault(expression, sympy.Symbol(f"p{len(numbers)}", real=True))
    if expression.is_Pow and expression.exp.is_Float and float(2 * expression.exp).is_integer():
        return _numbers_as_symbols(expression.base, numbers) ** sympy.Rational(int(2 * expression.exp), 2)
    if not expression.has(sympy.Float):
        return expression
    return expression.func(*(_numbers_as_symbols(argument, numbers) for argument in expression.args))


def _tabulate(expression: sympy.Basic, equations: Equations, splines: list[Spline]) -> sympy.Basic:
    """Put a spline in place of each part of `expression`, such as an integral, that cannot be compiled."""
    if isinstance(expression, sympy.Expr) and expression.is_number:
        return expression if all(map(is_printable, sympy.preorder_traversal(expression))) else expression.evalf()
    hard = [node for node in sympy.preorder_traversal(expression) if not is_printable(node)]
    if not hard:
        return expression
    variables = expression.free_symbols
    # A root is kept outside the table, since a spline cannot follow its infinite slope at zero.
    rooted = any(factor.is_Pow and factor.exp == sympy.S.Half for factor in sympy.Mul.make_args(expression))
    if is_printable(expression) and (len(variables) > 1 or rooted or all(node.is_number for node in hard)):
        return expression.func(*(_tabulate(argument, equations, splines) for argument in expression.args))
    name, x = hard[0].func.__name__, next(iter(variables))
    lower, upper = equations.bounds.get(x, (-np.inf, np.inf))
    if len(variables) > 1 or not np.isfinite(upper - lower) or not isinstance(expression, sympy.Expr):
        raise InputError(
            f"{name} cannot be compiled, and can be tabulated only as a function of one state that has finite "
            f"bounds=. Here it depends on {listed(sorted(map(str, variables)))}"
        )
    try:
        function = np.vectorize(sympy.lambdify(x, expression, ["scipy", "numpy", "mpmath"], dummify=True), otypes="d")
        with np.errstate(all="ignore"):
            spline, error = Spline.smooth(function, lower, upper)
    except FloatingPointError as place:
        raise InputError(f"{expression} is not finite at {x} = {place}: narrow the bounds of {x}") from None
    except (NameError, TypeError, ValueError, NotImplementedError):
        raise InputError(f"{name} can be neither compiled nor evaluated") from None
    if error > 1e-5:
        notify(f"the table of {name} is accurate to only {error:.0e} of its largest value; narrow the bounds of {x}")
    splines.append(spline)
    return Tabulated(len(splines) - 1, 0, x)
