"""The sparsity of the Jacobian's LU factors, in 2x2 blocks. It is the same at every step, so it is found once."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

INDEX = np.uint32  # unsigned, so that numba does not test for negative indices


class Pattern(NamedTuple):
    """Blocks are numbered: the diagonal, then those of L by rows, then those of U by rows."""

    lower_start: np.ndarray  # the first block of each row of L, and one more
    upper_start: np.ndarray
    column: np.ndarray  # of each block
    mirror: np.ndarray  # for the block (i, j), the block (j, i)
    targets: np.ndarray  # in the order of elimination, the block that each product of L and U is taken from
    block_of_entry: np.ndarray  # for each entry of the admittance matrix in the solved rows; a spare one at a slack


def elimination_order(admittance: sparse.csr_array, is_slack: np.ndarray) -> np.ndarray:
    """The nodes in an order that makes little fill, with the slacks last."""
    solved = np.flatnonzero(~is_slack)
    links = _links(admittance[solved][:, solved])
    dominant = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1.0) - links)
    factors = splu(dominant, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.r_[solved[np.argsort(factors.perm_c)], np.flatnonzero(is_slack)]


def analyse(admittance: sparse.csr_array, size: int) -> Pattern:
    """The pattern for the first `size` nodes of a matrix that is in elimination order."""
    upper = sparse.triu(_links(admittance[:size, :size]), 1, format="csr")
    columns = upper.indices.tolist()
    later = [set(columns[first:last]) for first, last in pairwise(upper.indptr.tolist())]
    for neighbours in later:
        if neighbours:  # eliminating a node joins its later neighbours; the first of them inherits the rest
            parent = min(neighbours)
            later[parent] |= neighbours - {parent}
    counts = np.array([len(neighbours) for neighbours in later])
    upper_row = np.repeat(np.arange(size), counts)
    upper_column = np.array([j for neighbours in later for j in sorted(neighbours)], dtype=int)
    by_column = np.lexsort((upper_row, upper_column))
    row = np.r_[np.arange(size), upper_column[by_column], upper_row]
    column = np.r_[np.arange(size), upper_row[by_column], upper_column]
    keys = row * size + column
    sorter = np.argsort(keys)

    def block(i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return sorter[np.searchsorted(keys[sorter], i.astype(int) * size + j)]

    starts = np.r_[0, np.cumsum(counts)]
    repeats = counts[upper_row]
    first = np.repeat(np.arange(len(upper_row)), repeats)
    second = np.arange(len(first)) - np.repeat(np.cumsum(repeats) - repeats, repeats) + starts[upper_row[first]]
    entries = admittance[:size].tocoo()
    inner = np.where(entries.col < size, entries.col, entries.row)
    arrays = (
        size + np.r_[0, np.cumsum(np.bincount(upper_column, minlength=size))],
        size + len(upper_row) + starts,
        column,
        block(column, row),
        block(upper_column[first], upper_column[second]),
        np.where(entries.col < size, block(entries.row, inner), len(row)),
    )
    return Pattern(*(array.astype(INDEX) for array in arrays))


def _links(matrix: sparse.csr_array) -> sparse.csr_array:
    ones = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    return ones + ones.T
