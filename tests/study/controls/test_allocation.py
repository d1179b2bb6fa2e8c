import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from stochwind.study.controls.allocation import RULES, allocate


def cuts(rule, need, relief, room):
    arrays = (np.array(values, dtype=float) for values in (need, relief, [room]))
    return allocate(rule, np.array([0, len(need)]), *arrays)[0]


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 5))
def test_every_rule_meets_what_can_be_met_and_least_energy_is_least(seed, constraints, generators):
    rng = np.random.default_rng(seed)
    relief = rng.uniform(0, 1, (constraints, generators)) * (rng.random((constraints, generators)) < 0.7)
    room = rng.uniform(0, 10, generators)
    need = rng.uniform(-0.3, 0.95, constraints) * (relief @ room)
    least = linprog(np.ones(generators), -relief, -need, bounds=np.c_[0 * room, room]).fun
    for rule in RULES:
        cut = cuts(rule, need, relief, room)
        assert (relief @ cut >= need - 1e-8).all() and (cut >= -1e-12).all() and (cut <= room + 1e-12).all()
        assert not cut[~(relief[need > 0] > 0).any(axis=0)].any()
    assert cuts("least_energy", need, relief, room).sum() == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize(
    ("rule", "need", "relief", "expected"),
    [
        ("lifo", [5], [[1, 1, 1]], [0, 1, 4]),
        ("lifo", [3], [[1, 1, 0]], [0, 3, 0]),
        ("lifo", [3, 2], [[1, 0, 1], [1, 0, 0]], [2, 0, 1]),  # the newest gets back what the oldest's cut has eased
        ("pro_rata", [5], [[1, 1, 0]], [10 / 3, 5 / 3, 0]),
        ("pro_rata", [2, 3], [[1, 0, 0], [0, 0, 1]], [2, 0, 3]),
        ("least_energy", [5], [[0.5, 1, 0.2]], [2, 4, 0]),
        ("least_energy", [50], [[1, -1, 0]], [8, 0, 0]),  # it cannot be met, and only the helper pays
    ],
)
def test_the_rules_by_hand(rule, need, relief, expected):
    np.testing.assert_allclose(cuts(rule, need, relief, [8, 4, 4]), expected, atol=1e-9)
