"""The nearest correlation matrix."""

from typing import Any

import numpy as np

from . import _arrays, _labels, _native
from ._arrays import Array
from ._jobs import finish
from ._options import Options
from ._results import Correlation


def _table(data: Any, returns: bool) -> tuple[Array, Any]:
    """Observations with the oldest first, and a matrix that has the labels of their columns."""
    table = _arrays.dense(data, "the observations")
    if table.ndim != 2:
        raise ValueError(f"the observations must be a table, but have shape {table.shape}")
    model = np.broadcast_to(0.0, (table.shape[1],) * 2)
    if not _arrays.is_labelled(data):
        return table, model
    is_backwards = returns and data.index.dtype.kind == "M" and data.index.is_monotonic_decreasing
    return table[::-1] if is_backwards else table, type(data)(model, data.columns, data.columns)


def _is_list_of_pairs(fixed: Any, order: int) -> bool:
    """Whether `fixed` names pairs. With two variables, two rows of zeros and ones are a mask."""
    if hasattr(fixed, "shape") and (len(fixed.shape) != 2 or fixed.shape[1] != 2):
        return False
    rows = fixed.to_numpy() if _arrays.is_labelled(fixed) else fixed
    if hasattr(rows, "toarray") or not all(
        hasattr(row, "__len__") and len(row) == 2 for row in rows
    ):
        return False
    return not (order == len(rows) == 2 and all(x in (0, 1) or x != x for r in rows for x in r))


def _fixed_pairs(fixed: Any, model: Any) -> bytes:
    if fixed is None:
        return b""
    if not hasattr(fixed, "__len__") and hasattr(fixed, "__iter__"):
        fixed = list(fixed)
    if hasattr(fixed, "__iter__") and _is_list_of_pairs(fixed, len(model)):
        rows = fixed.to_numpy() if _arrays.is_labelled(fixed) else fixed
        ends = _labels.places((end for row in rows for end in row), "fixed", model)
        return np.array(ends, np.int64).tobytes()
    mask = np.nan_to_num(_labels.square(fixed, "fixed", model))
    if not np.isin(mask, (0, 1)).all():
        raise ValueError("fixed must hold only true and false")
    return np.argwhere(mask).astype(np.int64).tobytes()


def _matrix_weight(weight: Any, model: Any) -> bytes | None:
    if np.ndim(weight) != 1:
        return _labels.square_bytes(weight, "matrix_weight", model)
    diagonal = _labels.aligned(weight, "matrix_weight", model)
    if len(diagonal) != len(model):
        raise ValueError(f"there are {len(diagonal)} weights for {len(model)} variables")
    return diagonal.tobytes()


def _bound(bound: Any, name: str, model: Any) -> bytes | None:
    if bound is not None and np.ndim(bound) == 0:
        bound = np.full((len(model),) * 2, _arrays.dense(bound, name))
    return _labels.square_bytes(bound, name, model)


def nearest_correlation(
    matrix: Any,
    *,
    weights: Any = None,
    matrix_weight: Any = None,
    fixed: Any = None,
    min_eig: float = 0.0,
    lower: Any = None,
    upper: Any = None,
    covariance: bool = False,
    observations: bool = False,
    returns: bool = False,
    rank: int | None = None,
    factors: int | None = None,
    digits: int | None = None,
    **options: Any,
) -> Correlation:
    """Find the correlation matrix X that is nearest to the symmetric `matrix` K.

    Args:
        matrix: An array or a DataFrame. Its NaN entries are unknown.
        weights: H, to minimize ‖H ∘ (X − K)‖.
        matrix_weight: U or its diagonal, to minimize ‖U^½ (X − K) U^½‖.
        fixed: A matrix that is true at the entries that must not move, or pairs of labels.
        min_eig: The smallest eigenvalue allowed.
        lower: The least correlation: a number, or a matrix with NaN for none.
        upper: The largest, likewise.
        covariance: K and X are covariances. The variances are kept, and the correlations repaired.
        observations: `matrix` has a column per variable and a row per observation. K is its
            pairwise correlations, weighted by overlap unless there are other weights.
        returns: The same, for the returns from row to row of a table of prices.
        rank: The largest rank of X. The result may be a stationary point.
        factors: X has this many factors and independent noise, likewise.
        digits: Round X to this many decimals, such that it is still a correlation matrix.
        options: See `Options`.

    Arguments with labels are aligned with those of `matrix`.
    """
    is_table = observations or returns
    if is_table:
        target, model = _table(matrix, returns)
    else:
        target = _labels.square(matrix, "the matrix", matrix)
        model = matrix if _arrays.is_labelled(matrix) else target
    if weights is not None and matrix_weight is not None:
        raise ValueError("give weights or matrix_weight, not both")
    if rank is not None and factors is not None:
        raise ValueError("give rank or factors, not both")
    repair = {
        "labels": _labels.names(model),
        "observations": len(target) if is_table else None,
        "returns": bool(returns),
        "covariance": bool(covariance),
        "matrix_weight": _matrix_weight(matrix_weight, model),
        "fixed": _fixed_pairs(fixed, model),
        "weights": _labels.square_bytes(weights, "weights", model),
        "lower": _bound(lower, "lower", model),
        "upper": _bound(upper, "upper", model),
        "min_eig": min_eig,
        "rank": _labels.count(rank, "rank"),
        "factors": _labels.count(factors, "factors"),
        "digits": _labels.count(digits, "digits"),
    }
    fields = finish(_native.nearest_correlation(target.tobytes("F"), repair, Options(**options)))
    fields["matrix"] = _labels.like(model, fields["matrix"])
    if "loadings" in fields:
        fields["loadings"] = _labels.rows_like(model, fields["loadings"], "factor")
    if _arrays.is_labelled(model):
        fields["conflict"] = list(model.index[fields["conflict"]])
    return Correlation(**fields)
