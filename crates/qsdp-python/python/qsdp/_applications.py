"""Correlation matrices and distance matrices."""

from typing import Any

import numpy as np

from . import _arrays, _native
from ._arrays import Array
from ._jobs import finish
from ._options import Options
from ._results import Correlation, Edm


def _aligned(value: Any, name: str, model: Any) -> Array:
    """A square matrix or a vector, in the order of the rows of `model` if both have labels."""
    if _arrays.is_labelled(value) and _arrays.is_labelled(model):
        labels = model.index
        for axis, own in enumerate(value.axes):
            if own.is_unique and labels.is_unique and set(own) == set(labels):
                value = value.reindex(labels) if axis == 0 else value[labels]
            elif not (
                own.equals(labels)
                or own.equals(model.axes[-1])
                or list(own) == list(range(len(own)))
            ):
                raise ValueError(f"the labels of {name} are not those of the matrix")
    return _arrays.dense(value, name)


def _square(value: Any, name: str, model: Any) -> Array:
    matrix = _aligned(value, name, model)
    order = len(matrix) if value is model and matrix.ndim else np.shape(model)[:1]
    if (
        matrix.ndim != 2
        or matrix.shape[0] != matrix.shape[1]
        or np.any(len(matrix) != np.array(order))
    ):
        raise ValueError(
            f"{name} must be square, of the matrix's order, but has shape {matrix.shape}"
        )
    return matrix


def _bytes(value: Any, name: str, model: Any) -> bytes | None:
    return None if value is None else _square(value, name, model).tobytes("F")


def _labels(model: Any) -> list[str] | None:
    return [str(label) for label in model.index] if _arrays.is_labelled(model) else None


def _like(model: Any, values: bytearray) -> Any:
    """A symmetric matrix, with the labels of `model` in their own order."""
    matrix = np.frombuffer(values).reshape(np.shape(model))
    if not _arrays.is_labelled(model):
        return matrix
    if model.index.is_unique and set(model.index) == set(model.columns):
        matrix = matrix[:, model.index.get_indexer(model.columns)]
    return type(model)(matrix, model.index, model.columns)


def nearest_correlation(
    matrix: Any,
    *,
    weights: Any = None,
    matrix_weight: Any = None,
    fixed: Any = None,
    min_eig: float = 0.0,
    **options: Any,
) -> Correlation:
    """Find the correlation matrix X that is nearest to the symmetric `matrix` K.

    Args:
        matrix: An array or a DataFrame. Its NaN entries are unknown.
        weights: H, to minimize ‖H ∘ (X − K)‖.
        matrix_weight: U or its diagonal, to minimize ‖U^½ (X − K) U^½‖.
        fixed: A matrix that is true at the entries that must not move.
        min_eig: The smallest eigenvalue allowed.
        options: See `Options`.

    Arguments with labels are aligned with those of `matrix`.
    """
    target = _square(matrix, "the matrix", matrix)
    if weights is not None and matrix_weight is not None:
        raise ValueError("give weights or matrix_weight, not both")
    u: bytes | None
    if np.ndim(matrix_weight) == 1:
        diagonal = _aligned(matrix_weight, "matrix_weight", matrix)
        if len(diagonal) != len(target):
            raise ValueError(f"there are {len(diagonal)} weights for {len(target)} variables")
        u = diagonal.tobytes()
    else:
        u = _bytes(matrix_weight, "matrix_weight", matrix)
    mask = np.zeros((0, 0)) if fixed is None else np.nan_to_num(_square(fixed, "fixed", matrix))
    if not np.isin(mask, (0, 1)).all():
        raise ValueError("fixed must hold only true and false")
    pairs, h = np.argwhere(mask).astype(np.int64).tobytes(), _bytes(weights, "weights", matrix)
    job = _native.nearest_correlation(
        target.tobytes("F"), _labels(matrix), h, u, pairs, min_eig, Options(**options)
    )
    fields = finish(job)
    return Correlation(**fields | {"matrix": _like(matrix, fields["matrix"])})


def nearest_edm(matrix: Any, *, weights: Any = None, **options: Any) -> Edm:
    """Find the Euclidean distance matrix D that is nearest to `matrix` K.

    Args:
        matrix: Squared distances, as an array or a DataFrame. NaN entries are unknown.
        weights: H, to minimize ‖H ∘ (D − K)‖.
        options: See `Options`.
    """
    target, h = _square(matrix, "the matrix", matrix), _bytes(weights, "weights", matrix)
    fields = finish(
        _native.nearest_edm(target.tobytes("F"), _labels(matrix), h, Options(**options))
    )
    points = np.frombuffer(fields["points"]).reshape(-1, len(target)).T
    if _arrays.is_labelled(matrix):
        points = type(matrix)(points, matrix.index)
    fields.update(matrix=_like(matrix, fields["matrix"]), points=points)
    return Edm(**fields)
