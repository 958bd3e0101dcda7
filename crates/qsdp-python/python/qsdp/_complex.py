"""Complex problems in SeDuMi's form as real ones, in the coordinates of their Hermitian blocks."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse


def split(value: Any) -> tuple[Any, Any]:
    """The real part, and the imaginary one or `None`."""
    try:
        array = value if scipy.sparse.issparse(value) else np.ma.asarray(value)
    except (TypeError, ValueError):
        # Whoever reads the value names the cause.
        return value, None
    return (array.real, array.imag) if array.dtype.kind == "c" else (value, None)


def basis(blocks: list[tuple[str, int]]) -> Any:
    """The unitary matrix that takes the coordinates to the entries, for `lengths(blocks)`."""
    diagonal = np.ones(sum(lengths(blocks)), complex)
    lowers, uppers = [np.zeros(0, int)], [np.zeros(0, int)]
    for (kind, n), start in zip(blocks, np.cumsum([0, *lengths(blocks)]), strict=False):
        if kind == "h":
            i, j = np.tril_indices(n, -1)
            lowers.append(start + i + j * n)
            uppers.append(start + j + i * n)
    lower, upper, half = np.concatenate(lowers), np.concatenate(uppers), 0.5**0.5
    diagonal[lower], diagonal[upper] = half, -1j * half
    values = np.repeat([1j * half, half], len(lower))
    places = (np.r_[lower, upper], np.r_[upper, lower])
    return scipy.sparse.diags(diagonal) + scipy.sparse.coo_array(
        (values, places), 2 * diagonal.shape
    )


def lengths(blocks: list[tuple[str, int]]) -> list[int]:
    """The number of entries of each block."""
    return [order**2 if kind in ("s", "h") else order for kind, order in blocks]


def warn_of_real_variables(
    blocks: list[tuple[str, int]], matrix: Any, complex_rows: list[int], cost: Any
) -> None:
    """Warn of imaginary parts that neither a Hermitian block nor a complex equation takes."""
    is_idle = (matrix.data.imag != 0) & ~np.isin(matrix.row, complex_rows)
    columns = np.r_[matrix.col[is_idle], np.flatnonzero(cost.imag)]
    owners = np.searchsorted(np.cumsum(lengths(blocks)), columns, side="right")
    if any(blocks[owner][0] != "h" for owner in np.unique(owners)):
        warnings.warn(
            "the imaginary parts of the data on real variables, such as those of a second-order "
            "cone, have no effect",
            stacklevel=3,
        )
