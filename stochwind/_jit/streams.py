"""Random streams: one for each (seed, path, site), with no state.

Draw n of a stream is a hash of n and the stream's key, so any stretch of any path can be made alone, in any order
and on any thread, and comes out the same.
"""

import math
import secrets
from collections.abc import Sequence

import numpy as np

from stochwind._core import checks
from stochwind._jit.compiling import inlined, kernel, part
from stochwind.errors import InputError

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 1024


def resolve_seed(seed: int | None) -> int:
    """Check a seed, or draw a fresh one for None. Results record it, so that they can be repeated."""
    if seed is None:
        return secrets.randbits(63)
    seed = checks.whole("seed", seed, at_least=0)
    if seed >= 2**63:
        raise InputError(f"seed must be below 2**63, so that result files can store it, not {seed}")
    return seed


def stream_keys(seed: int, paths: Sequence[int], stream: int = 0, site: int = 0) -> np.ndarray:
    """Derive the 128-bit keys, shape (2, path), of some paths. `stream` tells models apart, and `site` their sites."""
    root = np.random.SeedSequence(seed, spawn_key=(stream, site) if site else (stream,)).generate_state(2, np.uint64)
    return _mix.py_func(root[:, None] + _GOLDEN * np.asarray(paths, dtype=np.uint64))


def site_keys(seed: int, paths: Sequence[int], stream: int, sites: int) -> np.ndarray:
    """Derive the keys of a stream for each (path, site), the site varying fastest."""
    return np.stack([stream_keys(seed, paths, stream, site) for site in range(sites)], axis=-1).reshape(2, -1)


def normals(keys: np.ndarray, first: int, count: int) -> np.ndarray:
    """Give the standard normal draws `first` to `first + count - 1` of each stream, as (draw, path)."""
    out = np.empty((count, keys.shape[1]))
    _fill_normals(keys, first, out, _EDGES, _HEIGHTS)
    return out


def uniforms(keys: np.ndarray, first: int, count: int) -> np.ndarray:
    """Give uniform draws strictly between 0 and 1, as (draw, path).

    They share their bits with `normals`, so take the two from different streams.
    """
    out = np.empty((count, keys.shape[1]))
    _fill_uniforms(keys, first, out)
    return out


def _ziggurat() -> tuple[np.ndarray, np.ndarray]:
    """Find the right edges and heights of layers of equal area under exp(-x²/2), widest first (Marsaglia and Tsang)."""

    def stack(tail: float) -> list[float]:
        base = math.exp(-tail * tail / 2)
        area = tail * base + math.sqrt(math.pi / 2) * math.erfc(tail / math.sqrt(2))
        edges, height = [area / base, tail], base
        while (height := height + area / edges[-1]) < 1 and len(edges) <= _LAYERS:
            edges.append(math.sqrt(-2 * math.log(height)))
        return edges

    low, high = 3.0, 5.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if len(stack(middle)) > _LAYERS else (middle, high)
    edges = np.array([*stack(low), 0.0])
    return edges, np.exp(-(edges**2) / 2)


_EDGES, _HEIGHTS = _ziggurat()


@inlined
def _mix(bits: np.ndarray) -> np.ndarray:
    """Scramble bits with the output function of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _hashed(keys: np.ndarray, path: int, draw: int) -> np.uint64:
    return _mix(_mix(keys[0, path] + _GOLDEN * np.uint64(draw)) ^ keys[1, path])


@inlined
def _fraction(bits: np.uint64) -> float:
    """Turn the top 52 bits into a number strictly between 0 and 1."""
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def _candidate(bits: np.uint64, edges: np.ndarray) -> tuple[float, np.uint64]:
    layer = bits & np.uint64(_LAYERS - 1)
    return (2 * _fraction(bits) - 1) * edges[layer], layer


@kernel
def _beyond_core(bits: np.uint64, edges: np.ndarray, heights: np.ndarray) -> float:
    """Take the ziggurat's rare slow branch. It draws on by hashing its own bits, so the stream keeps its place."""
    while True:
        x, layer = _candidate(bits, edges)
        above = layer + np.uint64(1)
        if abs(x) < edges[above]:
            return x
        bits = _mix(bits + _GOLDEN)
        while layer == 0:
            excess = -math.log(_fraction(bits)) / edges[1]
            bits = _mix(bits + _GOLDEN)
            if -2 * math.log(_fraction(bits)) > excess * excess:
                return math.copysign(edges[1] + excess, x)
            bits = _mix(bits + _GOLDEN)
        if heights[layer] + _fraction(bits) * (heights[above] - heights[layer]) < math.exp(-x * x / 2):
            return x
        bits = _mix(bits + _GOLDEN)


@kernel
def _fill_normals(keys: np.ndarray, first: int, out: np.ndarray, edges: np.ndarray, heights: np.ndarray) -> None:
    hashes = out.view(np.uint64)
    for draw in range(out.shape[0]):
        for path in range(out.shape[1]):  # apart from the branches below, so that it vectorises
            hashes[draw, path] = _hashed(keys, path, first + draw)
        for path in range(out.shape[1]):
            bits = hashes[draw, path]
            x, layer = _candidate(bits, edges)
            out[draw, path] = x if abs(x) < edges[layer + np.uint64(1)] else _beyond_core(bits, edges, heights)


@part
def draw_normals(keys: np.ndarray, first: int, out: np.ndarray) -> None:
    """In a kernel: fill out[draw, path] with what `normals` gives."""
    _fill_normals(keys, first, out, _EDGES, _HEIGHTS)


@kernel
def _fill_uniforms(keys: np.ndarray, first: int, out: np.ndarray) -> None:
    for draw in range(out.shape[0]):
        for path in range(out.shape[1]):
            out[draw, path] = _fraction(_hashed(keys, path, first + draw))
