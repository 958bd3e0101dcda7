"""Arguments and results that share the labels of a matrix."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Array


def aligned(value: Any, name: str, model: Any) -> Array:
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


def square(value: Any, name: str, model: Any) -> Array:
    matrix = aligned(value, name, model)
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


def square_bytes(value: Any, name: str, model: Any) -> bytes | None:
    return None if value is None else square(value, name, model).tobytes("F")


def names(model: Any) -> list[str] | None:
    return [str(label) for label in model.index] if _arrays.is_labelled(model) else None


def like(model: Any, values: bytearray) -> Any:
    """A symmetric matrix, with the labels of `model` in their own order."""
    matrix = np.frombuffer(values).reshape(np.shape(model))
    if not _arrays.is_labelled(model):
        return matrix
    if model.index.is_unique and set(model.index) == set(model.columns):
        matrix = matrix[:, model.index.get_indexer(model.columns)]
    return type(model)(matrix, model.index, model.columns)


def rows_like(model: Any, values: bytearray, prefix: str | None = None) -> Any:
    """A matrix with the rows of `model`, whose columns are numbered after `prefix`."""
    matrix = np.frombuffer(values).reshape(-1, len(model)).T
    if not _arrays.is_labelled(model):
        return matrix
    columns = prefix and [f"{prefix}{k + 1}" for k in range(matrix.shape[1])]
    return type(model)(matrix, model.index, columns)


def places(labels: Iterable[Any], name: str, model: Any) -> list[int]:
    """The rows of `model` that these labels name. Without labels they count from zero."""
    own = list(model.index) if _arrays.is_labelled(model) else list(range(len(model)))
    counts = Counter(own)
    rows = {label: row for row, label in enumerate(own) if counts[label] == 1}
    try:
        return [rows[label] for label in labels]
    except KeyError as error:
        raise ValueError(f"{error} in {name} names no single row of the matrix") from None


def count(value: Any, name: str) -> int | None:
    """A whole number that the native code can take."""
    if value is not None and not (value == int(value) and value >= 1):
        raise ValueError(f"{name} must be a whole number from 1, but is {value}")
    return None if value is None else min(int(value), 2**31)
