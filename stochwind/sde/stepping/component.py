"""Small systems as parts of a large sparse one.

A component's algebraic variables are its *port*. It shares them with others, and its constraints are only its terms in
the sums that must vanish there. It eliminates its own states from Newton's equations, so that the large system solves
for the ports alone. Each kind is compiled and cached by itself and called by its address, so that a new mix of kinds
needs no compilation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from stochwind._jit.compiling import callback
from stochwind.sde.stepping.codegen import Program, generate
from stochwind.sde.stepping.equations import Equations

# The phases of a step, with what each is `given` and what it does to `result`.
BEGIN = 0  # given standard normals; leaves the drift and the constraints' terms at `Component.values`
REDUCE = 1  # takes its terms, and then their Jacobian by rows, from the result
CORRECT = 2  # given the port's correction; applies the share result[0] of its own, and adds its square to result[1]
OBSERVE = 3  # writes its outputs

_SIGNATURE = types.void(types.int64, types.float64, types.float64, *[types.CPointer(types.float64)] * 5)


@dataclass(frozen=True)
class Component:
    """One compiled kind of component, which kernels call at the address of `compiled`."""

    program: Program
    compiled: Any

    @property
    def work_rows(self) -> int:
        """The rows of lanes that each instance needs. Its states come first."""
        return self.values.stop + self.program.module.ENTRIES

    @property
    def values(self) -> slice:
        module = self.program.module
        return slice(2 * module.STATES, 2 * module.STATES + module.UNKNOWNS)

    def data(self, parameters: list[float]) -> np.ndarray:
        data = self.program.data.copy()
        data[self.program.parameters] = parameters
        return data


def compile_component(equations: Equations) -> Component:
    """Compile a component. Its noise must not depend on the port, whose response only the large system knows."""
    program = generate(equations, {}, equations.constraints, ("stepper.py", "component_stepper.py"))
    return Component(program, callback(program.module.visit, _SIGNATURE))


@intrinsic
def visit(
    typing: Any, address: Any, phase: Any, t: Any, h: Any, data: Any, work: Any, port: Any, given: Any, result: Any
) -> Any:
    """In a kernel: run one phase of the component at `address`. The last five arguments are rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number, pointer = ir.DoubleType(), ir.DoubleType().as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64), number, number, *[pointer] * 5])
        pointers = [builder.bitcast(argument, pointer) for argument in arguments[4:]]
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [*arguments[1:4], *pointers])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.float64, types.float64, data, work, port, given, result), emit
