"""The nearest Euclidean distance matrix."""

import sys
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _arrays, _labels, _native
from ._arrays import Array
from ._jobs import finish
from ._options import Options
from ._results import Edm

# Two readings that differ by more than this share are worth a warning.
_DISCORD = 0.1


def _is_edge_list(value: Any) -> bool:
    """Points are named by words or whole numbers. Three rows of three numbers are a matrix."""
    if not isinstance(value, list | tuple) and not hasattr(value, "shape"):
        return False
    shape = value.shape if hasattr(value, "shape") else np.shape(np.array(value, object))
    if len(shape) != 2 or shape[1] != 3 or hasattr(value, "toarray"):
        return False
    ends = np.asarray(value, object)[:, :2].ravel()
    if any(isinstance(end, str) for end in ends):
        return True
    return bool(shape[0] != 3 and np.all(_arrays.dense(ends, "the matrix") % 1 == 0))


def _from_edges(edges: Any, zero_is_missing: bool) -> Any:
    """The mean of each pair's readings. Whole numbers in an array or list are rows, from zero."""
    rows = (
        edges.astype(object).to_numpy() if _arrays.is_labelled(edges) else np.array(edges, object)
    )
    values, ends = _arrays.dense(rows[:, 2], "the distances"), list(rows[:, :2].ravel())
    are_numbers = not any(isinstance(end, str) for end in ends)
    labels = sorted(set(ends)) if are_numbers else list(dict.fromkeys(ends))
    has_labels = _arrays.is_labelled(edges) or not are_numbers
    if not has_labels and labels != list(range(len(labels))):
        raise ValueError(
            "a matrix must be square, and the points of an edge list must count from 0 without gaps"
        )
    number = {label: k for k, label in enumerate(labels)}
    known = ~np.isnan(values) & ((values != 0) | (not zero_is_missing))
    first, second = np.array([number[end] for end in ends], np.int64).reshape(-1, 2)[known].T
    sums, counts = np.zeros((2, len(labels), len(labels)))
    np.add.at(sums, (first, second), values[known])
    np.add.at(counts, (first, second), 1)
    with np.errstate(invalid="ignore"):
        matrix = (sums + sums.T) / (counts + counts.T)
    np.fill_diagonal(matrix, 0)
    if not has_labels:
        return matrix
    if "pandas" not in sys.modules:
        raise ValueError("an edge list with labels gives DataFrames, so import pandas first")
    return sys.modules["pandas"].DataFrame(matrix, labels, labels)


def _anchors(anchors: Any, model: Any) -> Array:
    """A row per point, with NaN for those that are no anchors."""
    if isinstance(anchors, Mapping):
        labels, given = list(anchors), _arrays.dense(list(anchors.values()), "anchors")
    elif _arrays.is_labelled(anchors):
        labels, given = list(anchors.index), _arrays.dense(anchors, "anchors")
    else:
        labels, given = None, _arrays.dense(anchors, "anchors")
    if given.ndim not in (1, 2) or not given.size or (labels is None and len(given) != len(model)):
        raise ValueError("anchors must map points to coordinates, or have a row for every point")
    given = given.reshape(len(given), -1)
    if labels is None:
        return given
    if len(set(labels)) < len(labels):
        raise ValueError("a point is among the anchors twice")
    whole = np.full((len(model), given.shape[1]), np.nan)
    whole[_labels.places(labels, "anchors", model)] = given
    return whole


def nearest_edm(
    matrix: Any,
    *,
    weights: Any = None,
    dim: int | None = None,
    anchors: Any = None,
    zero_is_missing: bool = False,
    **options: Any,
) -> Edm:
    """Find the Euclidean distance matrix D that is nearest to `matrix` K.

    Args:
        matrix: Squared distances, as an array or a DataFrame. NaN entries are unknown. It may also
            be rows of two points and their squared distance. Readings of one pair are averaged.
        weights: H, to minimize ‖H ∘ (D − K)‖.
        dim: Fit the points with this many coordinates.
        anchors: Known coordinates: a mapping or a DataFrame of some points, or an array with NaN
            in the rows of the others.
        zero_is_missing: A zero off the diagonal is unknown.
        options: See `Options`.
    """
    if _is_edge_list(matrix):
        matrix, zero_is_missing = _from_edges(matrix, zero_is_missing), False
    target = _labels.square(matrix, "the matrix", matrix)
    model = matrix if _arrays.is_labelled(matrix) else target
    if zero_is_missing:
        target = np.where((target == 0) & ~np.eye(len(target), dtype=bool), np.nan, target)
    with np.errstate(invalid="ignore", over="ignore"):
        discord = np.argwhere(abs(target - target.T) > _DISCORD * np.maximum(target, target.T))
    job = _native.nearest_edm(
        target.tobytes("F"),
        _labels.names(model),
        _labels.square_bytes(weights, "weights", model),
        None if anchors is None else _anchors(anchors, model).tobytes("F"),
        _labels.count(dim, "dim"),
        Options(**options),
    )
    fields = finish(job)
    if differing := [
        (int(i), int(j)) for i, j in discord if i < j and target[i, j] != target[j, i]
    ]:
        message = f"the readings of {len(differing)} pairs, such as {differing[0]}, differ widely"
        warnings.warn(f"{message}; they were averaged", stacklevel=2)
    fields["matrix"] = _labels.like(model, fields["matrix"])
    fields["points"] = _labels.rows_like(model, fields["points"])
    return Edm(**fields)
