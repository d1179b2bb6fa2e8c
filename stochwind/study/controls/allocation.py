"""Sharing a cut among generators by a rule, for constraints that are linear in it.

Each step has its own constraints. Constraint j asks that `relief[j] @ cuts >= need[j]`, and a generator helps it if its
relief is above 0. One that its helpers cannot meet has them all cut in full.
"""

import numpy as np

from stochwind._jit.compiling import kernel, part

RULES = ("lifo", "pro_rata", "least_energy")
_LIFO, _PRO_RATA, _LEAST_ENERGY = range(3)
_SMALL = 1e-10


def allocate(rule: str, first: np.ndarray, need: np.ndarray, relief: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Give the cuts as (step, generator), up to `room`. A step's constraints begin at its entry of `first`."""
    cuts, (_, count) = np.zeros(room.shape), room.shape
    most = int(np.diff(first).max())
    tableau = np.empty((most + 2 * count + 1, count + 1))
    arrays = (np.ascontiguousarray(array) for array in (first, need, relief, room))
    _allocate(RULES.index(rule), *arrays, cuts, np.empty(most), tableau)
    return cuts


@kernel
def _allocate(
    rule: int,
    first: np.ndarray,
    need: np.ndarray,
    relief: np.ndarray,
    room: np.ndarray,
    cuts: np.ndarray,
    left: np.ndarray,
    tableau: np.ndarray,
) -> None:
    for step in range(len(cuts)):
        own, cut, most = relief[first[step] : first[step + 1]], cuts[step], room[step]
        unmet = left[: len(own)]
        for j in range(len(own)):
            unmet[j] = need[first[step] + j]
        _give_up_the_hopeless(own, unmet, cut, most)
        if rule == _PRO_RATA:
            _pro_rata(own, unmet, cut, most, tableau[0])
        elif rule == _LIFO or not _least_energy(own, unmet, cut, most, tableau):
            _last_in_first_off(own, unmet, cut, most)


@part
def _cut(relief: np.ndarray, unmet: np.ndarray, cut: np.ndarray, generator: int, mw: float) -> None:
    cut[generator] += mw
    for j in range(len(unmet)):
        unmet[j] -= relief[j, generator] * mw


@part
def _give_up_the_hopeless(relief: np.ndarray, unmet: np.ndarray, cut: np.ndarray, room: np.ndarray) -> None:
    for j in range(len(unmet)):
        possible = 0.0
        for generator in range(len(cut)):
            possible += max(relief[j, generator], 0.0) * (room[generator] - cut[generator])
        if unmet[j] > possible:
            for generator in range(len(cut)):
                if relief[j, generator] > 0:
                    _cut(relief, unmet, cut, generator, room[generator] - cut[generator])
            unmet[j] = np.nan  # it asks nothing more, and lets nothing be given back


@part
def _last_in_first_off(relief: np.ndarray, unmet: np.ndarray, cut: np.ndarray, room: np.ndarray) -> None:
    for _ in range(3):  # a cut for one constraint may break another
        for generator in range(len(cut) - 1, -1, -1):
            wanted = 0.0
            for j in range(len(unmet)):
                if relief[j, generator] > 0 and unmet[j] > _SMALL:
                    wanted = max(wanted, unmet[j] / relief[j, generator])
            _cut(relief, unmet, cut, generator, min(wanted, room[generator] - cut[generator]))
    # An older generator's cut for one constraint may have eased another, for which a newer one was cut.
    for generator in range(len(cut)):
        spare = cut[generator]
        for j in range(len(unmet)):
            if relief[j, generator] > 0:
                spare = min(spare, -unmet[j] / relief[j, generator]) if unmet[j] < 0 else 0.0
        _cut(relief, unmet, cut, generator, -spare)


@part
def _pro_rata(relief: np.ndarray, unmet: np.ndarray, cut: np.ndarray, room: np.ndarray, rate: np.ndarray) -> None:
    """Cut the helpers of all unmet constraints by one rising share, until the next constraint is met, and so on."""
    for _ in range(2 * (len(unmet) + len(cut))):
        rise = np.inf
        for generator in range(len(cut)):
            rate[generator] = 0.0
            for j in range(len(unmet)):
                if relief[j, generator] > 0 and unmet[j] > _SMALL and room[generator] - cut[generator] > _SMALL:
                    rate[generator] = room[generator]
                    rise = min(rise, 1 - cut[generator] / room[generator])
        if rise == np.inf:
            return
        for j in range(len(unmet)):
            speed = 0.0
            for generator in range(len(cut)):
                speed += relief[j, generator] * rate[generator]
            if unmet[j] > _SMALL and speed > 0:
                rise = min(rise, unmet[j] / speed)
        for generator in range(len(cut)):
            _cut(relief, unmet, cut, generator, rise * rate[generator])


@part
def _least_energy(
    relief: np.ndarray, unmet: np.ndarray, cut: np.ndarray, room: np.ndarray, tableau: np.ndarray
) -> bool:
    """Solve the linear programme by the dual simplex method. Returns false if the constraints conflict.

    Each row is a quantity that must not be negative, as weights of the free quantities and a constant: first each
    further cut, then the room that it leaves, then the constraints. The last row is the sum of the cuts.
    """
    count = len(cut)
    total = 2 * count + len(unmet)
    tableau[: total + 1] = 0.0
    for generator in range(count):
        tableau[generator, generator], tableau[count + generator, generator], tableau[total, generator] = 1.0, -1.0, 1.0
        tableau[count + generator, count] = room[generator] - cut[generator]
        for j in range(len(unmet)):
            if unmet[j] == unmet[j]:
                tableau[2 * count + j, generator], tableau[2 * count + j, count] = relief[j, generator], -unmet[j]
    for _ in range(10 * total):
        row = tableau[:total, count].argmin()
        if tableau[row, count] > -_SMALL:
            for generator in range(count):
                cut[generator] += min(max(tableau[generator, count], 0.0), room[generator] - cut[generator])
            return True
        column, cheapest = -1, np.inf
        for k in range(count):
            if tableau[row, k] > _SMALL and tableau[total, k] / tableau[row, k] <= cheapest:
                column, cheapest = k, tableau[total, k] / tableau[row, k]
        if column < 0:
            return False
        for other in range(total + 1):
            if other != row:
                factor = tableau[other, column] / tableau[row, column]
                for k in range(count + 1):
                    tableau[other, k] -= factor * tableau[row, k]
                tableau[other, column] = factor
        tableau[row] = 0.0
        tableau[row, column] = 1.0
    return False
