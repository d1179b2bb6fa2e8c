"""The AC load flow for `WIDTH` time steps at once, one in each lane.

The unknowns of a node are its angle and its relative change of magnitude, and its mismatch is divided by |V|². So
scaled, the Jacobian changes little between operating points, and one factorisation serves most steps. Whichever
factors are used, a step counts as solved only when its true mismatch is under the tolerance.

Work arrays are rows of lanes: `v` holds the real and imaginary voltage of each node, `power` its P and Q, and `x` its
correction. A block of the Jacobian is four consecutive entries, by rows.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from stochwind.compiling import inlined, kernel
from stochwind.grid.pattern import Pattern
from stochwind.lanes import WIDTH, Lanes, Mask, Rows, anywhere, larger, rows, spread, sqrt, where, with_lane

# What a row of the results is: a property of a node, or a weighted sum or maximum over ports.
CONSTANT, MAGNITUDE, ANGLE, ACTIVE, REACTIVE, CURRENT, APPARENT = range(7)


class Matrix(NamedTuple):
    """Complex and sparse, by rows."""

    start: np.ndarray
    column: np.ndarray
    real: np.ndarray
    imag: np.ndarray


class Model(NamedTuple):
    """The network in elimination order, and how the inputs become power at its nodes."""

    admittance: Matrix
    is_pq: np.ndarray  # 1.0 or 0.0, for each node that is solved for
    tolerance: float
    base_power: np.ndarray  # P and Q of each node; then of each ZIP node its constant P, Q and its demand's P, Q
    input_row: np.ndarray  # the row of `power` that each input adds to
    input_weight: np.ndarray
    zip_node: np.ndarray
    zip_shares: np.ndarray  # (ZIP node, P or Q, power of |V|)


class Readout(NamedTuple):
    """The rows of the results."""

    kind: np.ndarray
    offset: np.ndarray
    start: np.ndarray  # the first term of each row, and one more
    port: np.ndarray  # of each term
    weight: np.ndarray
    port_admittance: Matrix
    port_node: np.ndarray
    first_node_port: int  # from here on, a port's power is net of what is specified at its node


class Work(NamedTuple):
    v: np.ndarray
    x: np.ndarray
    power: np.ndarray
    factors: np.ndarray


@kernel
def solve_with_factors(
    model: Model,
    pattern: Pattern,
    readout: Readout,
    guess: np.ndarray,
    factors: np.ndarray,
    iterations: int,
    inputs: np.ndarray,
    work: Work,
    out: np.ndarray,
    first: int,
    converged: np.ndarray,
) -> None:
    """Solve each block of inputs[input, block, lane] with the same `factors`, into out[row, first + block, lane]."""
    v, x, power = rows(work.v), rows(work.x), rows(work.power)
    for block in range(inputs.shape[1]):
        begin(model, guess, rows(inputs) + block, inputs.shape[1], v, power)
        solved = spread(0.0) < 0.0
        for _ in range(iterations):
            solved = sweep_down(model, pattern, factors, v, power, x)
            if not anywhere(~solved):
                break
            sweep_up(pattern, factors, ~solved, v, x)
        rows(converged)[block] = where(solved, 1.0, 0.0)
        read_out(readout, solved, v, power, rows(out) + (first + block), out.shape[1])


@kernel
def solve_with_newton(
    model: Model,
    pattern: Pattern,
    readout: Readout,
    guess: np.ndarray,
    iterations: int,
    inputs: np.ndarray,
    work: Work,
    out: np.ndarray,
    converged: np.ndarray,
) -> None:
    """As `solve_with_factors`, but every lane factorises its own Jacobian in every iteration."""
    v, x, power, factors = rows(work.v), rows(work.x), rows(work.power), rows(work.factors)
    for block in range(inputs.shape[1]):
        begin(model, guess, rows(inputs) + block, inputs.shape[1], v, power)
        solved = spread(0.0) < 0.0
        for _ in range(iterations):
            assemble(model, pattern, v, power, factors)
            factorise(pattern, factors)
            solved = sweep_down(model, pattern, factors, v, power, x)
            if not anywhere(~solved & (x[0] == x[0])):
                break
            sweep_up(pattern, factors, ~solved, v, x)
        rows(converged)[block] = where(solved, 1.0, 0.0)
        read_out(readout, solved, v, power, rows(out) + block, out.shape[1])


@inlined
def begin(model: Model, guess: np.ndarray, inputs: Rows, stride: int, v: Rows, power: Rows) -> None:
    for row in range(len(model.base_power)):
        power[row] = model.base_power[row]
    for index in range(len(model.input_row)):
        power[model.input_row[index]] += model.input_weight[index] * inputs[index * stride]
    for row in range(len(guess)):
        v[row] = guess[row]


@inlined
def current(matrix: Matrix, row: int, v: Rows) -> tuple[Lanes, Lanes]:
    real = imag = cross_real = cross_imag = spread(0.0)
    for entry in range(matrix.start[row], matrix.start[row + 1]):
        node = v + 2 * matrix.column[entry]
        real += matrix.real[entry] * node[0]
        imag += matrix.real[entry] * node[1]
        cross_real += matrix.imag[entry] * node[1]
        cross_imag += matrix.imag[entry] * node[0]
    return real - cross_real, imag + cross_imag


@inlined
def less_product(pattern: Pattern, factors: Any, first: int, last: int, x: Rows, a: Lanes, b: Lanes) -> Any:
    """(a, b) less the product of one row's blocks with x."""
    for block in range(first, last):
        entry, node = 4 * np.int64(block), x + 2 * pattern.column[block]
        a = a - (factors[np.uint64(entry)] * node[0] + factors[np.uint64(entry + 1)] * node[1])
        b = b - (factors[np.uint64(entry + 2)] * node[0] + factors[np.uint64(entry + 3)] * node[1])
    return a, b


@inlined
def sweep_down(model: Model, pattern: Pattern, factors: Any, v: Rows, power: Rows, x: Rows) -> Mask:
    """The mismatch and the forward substitution, in one pass. Returns the lanes that are solved."""
    parts = power + (len(model.base_power) - 4 * len(model.zip_node))
    for index in range(len(model.zip_node)):
        node, shares = 2 * np.int64(model.zip_node[index]), model.zip_shares
        magnitude = sqrt(v[node] * v[node] + v[node + 1] * v[node + 1])
        for k in range(2):
            factor = shares[index, k, 0] + magnitude * (shares[index, k, 1] + magnitude * shares[index, k, 2])
            power[node + k] = parts[4 * index + k] + parts[4 * index + 2 + k] * factor
    solved = spread(0.0) == 0.0
    for i in range(len(model.is_pq)):
        real, imag = current(model.admittance, i, v)
        e, f = v[2 * i], v[2 * i + 1]
        p = power[2 * i] - (e * real + f * imag)
        q = (power[2 * i + 1] - (f * real - e * imag)) * model.is_pq[i]
        solved &= (abs(p) < model.tolerance) & (abs(q) < model.tolerance)
        scale = 1.0 / (e * e + f * f)
        first, last = pattern.lower_start[i], pattern.lower_start[i + 1]
        x[2 * i], x[2 * i + 1] = less_product(pattern, factors, first, last, x, p * scale, q * scale)
    return solved


@inlined
def sweep_up(pattern: Pattern, factors: Any, moving: Mask, v: Rows, x: Rows) -> None:
    """The back substitution and the new voltages. Solved lanes stay as they are, whatever their neighbours need."""
    for i in range(len(pattern.upper_start) - 2, -1, -1):
        first, last = pattern.upper_start[i], pattern.upper_start[i + 1]
        a, b = less_product(pattern, factors, first, last, x, x[2 * i], x[2 * i + 1])
        angle, growth = factors[4 * i] * a + factors[4 * i + 1] * b, factors[4 * i + 2] * a + factors[4 * i + 3] * b
        x[2 * i], x[2 * i + 1] = angle, growth
        # Cayley's rotation has exactly unit length, and needs neither sine nor cosine.
        square = 0.25 * angle * angle
        size = (1.0 + growth) / (1.0 + square)
        cosine, sine, e, f = size * (1.0 - square), size * angle, v[2 * i], v[2 * i + 1]
        v[2 * i], v[2 * i + 1] = where(moving, e * cosine - f * sine, e), where(moving, f * cosine + e * sine, f)


@inlined
def assemble(model: Model, pattern: Pattern, v: Rows, power: Rows, blocks: Rows) -> None:
    """The Jacobian. A PV node's second equation says that its magnitude stays."""
    matrix = model.admittance
    for entry in range(4 * len(pattern.column)):
        blocks[entry] = 0.0
    for i in range(len(model.is_pq)):
        scale = 1.0 / (v[2 * i] * v[2 * i] + v[2 * i + 1] * v[2 * i + 1])
        e, f, is_pq = v[2 * i] * scale, v[2 * i + 1] * scale, model.is_pq[i]
        total_p = total_q = spread(0.0)
        for entry in range(matrix.start[i], matrix.start[i + 1]):
            node, block = v + 2 * matrix.column[entry], blocks + 4 * pattern.block_of_entry[entry]
            real = matrix.real[entry] * node[0] - matrix.imag[entry] * node[1]
            imag = matrix.real[entry] * node[1] + matrix.imag[entry] * node[0]
            p, q = e * real + f * imag, f * real - e * imag
            block[0], block[1], block[2], block[3] = q, p, -p * is_pq, q * is_pq
            total_p, total_q = total_p + p, total_q + q
        blocks[4 * i] -= total_q
        blocks[4 * i + 1] += total_p
        blocks[4 * i + 2] += total_p * is_pq
        blocks[4 * i + 3] += total_q * is_pq + (1.0 - is_pq)
    parts = power + (len(model.base_power) - 4 * len(model.zip_node))
    for index in range(len(model.zip_node)):
        i, shares = int(model.zip_node[index]), model.zip_shares
        magnitude = sqrt(v[2 * i] * v[2 * i] + v[2 * i + 1] * v[2 * i + 1])
        for k in range(2):
            slope = shares[index, k, 1] / magnitude + 2 * shares[index, k, 2]
            blocks[4 * i + 2 * k + 1] -= parts[4 * index + 2 + k] * slope


@inlined
def factorise(pattern: Pattern, blocks: Rows) -> None:
    """LU in place, with each diagonal block left inverted."""
    product = 0
    for k in range(len(pattern.upper_start) - 1):
        pivot = blocks + 4 * k
        scale = 1.0 / (pivot[0] * pivot[3] - pivot[1] * pivot[2])
        d0, d1, d2, d3 = pivot[3] * scale, -pivot[1] * scale, -pivot[2] * scale, pivot[0] * scale
        pivot[0], pivot[1], pivot[2], pivot[3] = d0, d1, d2, d3
        for first in range(pattern.upper_start[k], pattern.upper_start[k + 1]):
            low = blocks + 4 * pattern.mirror[first]
            l0, l1 = low[0] * d0 + low[1] * d2, low[0] * d1 + low[1] * d3
            l2, l3 = low[2] * d0 + low[3] * d2, low[2] * d1 + low[3] * d3
            low[0], low[1], low[2], low[3] = l0, l1, l2, l3
            for second in range(pattern.upper_start[k], pattern.upper_start[k + 1]):
                up, target = blocks + 4 * second, blocks + 4 * pattern.targets[product]
                target[0] -= l0 * up[0] + l1 * up[2]
                target[1] -= l0 * up[1] + l1 * up[3]
                target[2] -= l2 * up[0] + l3 * up[2]
                target[3] -= l2 * up[1] + l3 * up[3]
                product += 1


@inlined
def read_out(readout: Readout, solved: Mask, v: Rows, power: Rows, out: Rows, stride: int) -> None:
    for row in range(len(readout.kind)):
        kind, value = readout.kind[row], spread(0.0)
        for term in range(readout.start[row], readout.start[row + 1]):
            port, weight = readout.port[term], readout.weight[term]
            node = 2 * np.int64(readout.port_node[port])
            e, f = v[node], v[node + 1]
            if kind == MAGNITUDE:
                value = e * e + f * f
            elif kind == ANGLE:
                for lane in range(WIDTH):
                    value = with_lane(value, lane, weight * math.atan2(f[lane], e[lane]))
            else:
                real, imag = current(readout.port_admittance, port, v)
                if kind in (CURRENT, APPARENT):
                    square = (real * real + imag * imag) * (weight * weight)
                    value = larger(value, square * (e * e + f * f) if kind == APPARENT else square)
                else:
                    value += weight * (e * real + f * imag if kind == ACTIVE else f * real - e * imag)
                    if port >= readout.first_node_port:
                        value -= weight * power[node + (kind == REACTIVE)]
        if kind in (MAGNITUDE, CURRENT, APPARENT):
            value = sqrt(value)
        out[row * stride] = where(solved, value + readout.offset[row], math.nan)
