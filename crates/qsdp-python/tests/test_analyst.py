"""The analysts' options, against CVXPY with SCS, pandas and SciPy."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import qsdp
from scipy.optimize import minimize

NAMES = list("abcdefghijkl")


def table(seed=0):
    random = np.random.default_rng(seed)
    values = random.normal(size=(24, 3)) @ random.normal(size=(3, 12)) + random.normal(
        size=(24, 12)
    )
    return pd.DataFrame(values, columns=NAMES).mask(random.random((24, 12)) < 0.3)


def by_scs(target, weights=1.0, restrict=lambda x: []):
    x = cp.Variable(target.shape, PSD=True)
    objective = cp.Minimize(cp.sum_squares(cp.multiply(weights, x - target)))
    cp.Problem(objective, [cp.diag(x) == 1, *restrict(x)]).solve("SCS", eps=1e-10)
    return x.value


def test_observations_are_weighted_by_overlap():
    data = table()
    present = data.notna().to_numpy(float)
    result = qsdp.nearest_correlation(data, observations=True)
    assert result.min_eigenvalue_before < 0 and list(result.matrix.columns) == NAMES
    expected = by_scs(data.corr().to_numpy(), np.sqrt(present.T @ present))
    assert np.allclose(result.matrix, expected, atol=1e-5)
    covariances = qsdp.nearest_correlation(data, observations=True, covariance=True).matrix
    assert np.allclose(covariances, expected * np.outer(data.std(), data.std()), atol=1e-4)


def test_returns_follow_the_dates():
    prices = np.exp(0.01 * table().fillna(0).cumsum()).set_axis(pd.date_range("2024", periods=24))
    expected = (prices / prices.shift() - 1).corr()
    for given in (prices, prices[::-1]):
        assert np.allclose(qsdp.nearest_correlation(given, returns=True).matrix, expected)


def test_bounds_and_pairs_of_labels():
    target = table().corr()
    upper = pd.DataFrame(np.nan, NAMES[::-1], NAMES[::-1])
    upper.loc["a", "c"] = -0.5
    result = qsdp.nearest_correlation(target, lower=-0.9, upper=upper, fixed=[("d", "e")])
    fixed = target.loc["d", "e"]
    expected = by_scs(
        target.to_numpy(), 1.0, lambda x: [x >= -0.9, x[0, 2] <= -0.5, x[3, 4] == fixed]
    )
    assert np.allclose(result.matrix, expected, atol=1e-5) and result.matrix.loc["e", "d"] == fixed
    with pytest.raises(ValueError, match="'z' in fixed"):
        qsdp.nearest_correlation(target, fixed=[("a", "z")])


def test_a_conflict_and_rounding():
    target = table().corr()
    conflict = qsdp.nearest_correlation(target, fixed=np.ones((12, 12))).conflict
    assert 2 < len(conflict) < 7 and np.linalg.eigvalsh(target.loc[conflict, conflict])[0] < 0
    rounded = qsdp.nearest_correlation(target, digits=2).matrix
    assert rounded.equals(rounded.round(2)) and np.linalg.eigvalsh(rounded)[0] > -1e-14


@pytest.mark.parametrize(("option", "noise"), [("rank", 0), ("factors", 1)])
def test_no_random_start_does_better(option, noise):
    target = table().corr()

    def distance(u):
        rows = u.reshape(12, -1)
        rows = (rows / np.linalg.norm(rows, axis=1, keepdims=True))[:, :2]
        return np.linalg.norm((rows @ rows.T - target.to_numpy()) * (1 - np.eye(12)))

    starts = np.random.default_rng(1).normal(size=(8, 12 * (2 + noise)))
    best = min(minimize(distance, start).fun for start in starts)
    result = qsdp.nearest_correlation(target, **{option: 2})
    assert result.lower_bound <= result.distance <= best + 1e-8
    assert list(result.loadings.index) == NAMES and list(result.loadings) == ["factor1", "factor2"]


def test_edges_and_anchors():
    places = pd.DataFrame(np.random.default_rng(2).random((12, 2)), NAMES)
    pairs = [(a, b) for k, a in enumerate(NAMES) for b in NAMES[k + 1 : k + 6]]
    edges = [(a, b, ((places.loc[a] - places.loc[b]) ** 2).sum()) for a, b in pairs]
    a, b, square = edges.pop()
    edges += [(a, b, 0.99 * square), (b, a, 1.01 * square), (a, b, 0.0)]
    for given in (edges, pd.DataFrame(edges)):
        result = qsdp.nearest_edm(given, anchors=places.iloc[[0, 5, 11]], zero_is_missing=True)
        assert np.allclose(result.points.loc[NAMES], places, atol=1e-5)
        assert result.points_distance < 1e-5
    with pytest.raises(ValueError, match="must be square"):
        qsdp.nearest_edm(places.assign(z=0.5))
    with pytest.warns(UserWarning, match="mirror image"):
        qsdp.nearest_edm(edges[:-1], anchors={"a": places.loc["a"], "b": places.loc["b"]})


def test_the_relaxation_with_anchors_agrees_with_scs():
    random = np.random.default_rng(3)
    places = random.random((9, 2))
    squares = ((places[:, None] - places) ** 2).sum(2) * random.uniform(0.9, 1.1, (9, 9))
    squares = (squares + squares.T) / 2
    z = cp.Variable((8, 8), PSD=True)
    rows = np.block([[places[:3], np.zeros((3, 6))], [np.zeros((6, 2)), np.eye(6)]])
    gaps = [(rows[i] - rows[j], squares[i, j]) for i in range(9) for j in range(i)]
    errors = cp.hstack([gap @ z @ gap - square for gap, square in gaps])
    problem = cp.Problem(cp.Minimize(2 * cp.sum_squares(errors)), [z[:2, :2] == np.eye(2)])
    result = qsdp.nearest_edm(squares, anchors=dict(enumerate(places[:3])))
    assert result.distance**2 == pytest.approx(problem.solve("SCS", eps=1e-10), rel=1e-5)
