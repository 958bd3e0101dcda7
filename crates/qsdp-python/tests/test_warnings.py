"""What a solve says about flawed models."""

import cvxpy as cp
import numpy as np
import pytest
from qsdp.cvxpy import QSDP, find_conflict


@pytest.mark.parametrize(("n", "scale"), [(2, 1.0), (5, 1e-6), (9, 1e9)])
def test_the_imaginary_rounding_of_a_trace_is_no_constraint(n, scale):
    rng = np.random.default_rng(n)
    vector = rng.normal(size=n) + 1j * rng.normal(size=n)
    effect = np.outer(vector, vector.conj()) / np.vdot(vector, vector).real
    effect[0, 0] += 1e-17j
    state = cp.Variable((n, n), hermitian=True)
    rules = [state >> 0, cp.trace(state) == 1, scale * cp.trace(effect @ state) == scale * 0.3]
    problem = cp.Problem(cp.Maximize(cp.real(state[0, 0])), rules)
    with pytest.warns(UserWarning, match="keep_tiny_rows"):
        problem.solve(solver=QSDP())
    angle = np.arccos(np.sqrt(effect[0, 0].real)) - np.arccos(np.sqrt(0.3))
    assert problem.value == pytest.approx(np.cos(angle) ** 2, abs=1e-6)


def test_a_huge_bound_that_the_answer_breaks_gets_a_warning():
    x = cp.Variable()
    problem = cp.Problem(cp.Maximize(x), [x <= 1e13, cp.square(x) <= 1e22])
    with pytest.warns(UserWarning, match="left out"):
        problem.solve(solver=QSDP())


def test_a_conflict_is_given_as_constraints():
    x = cp.Variable(6, nonneg=True)
    rules = [x[k] <= 10 + k for k in range(6)]
    culprits = [cp.norm(x[:2]) <= 1, x[2] <= x[0], x[2] >= 2]
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [*rules[:3], *culprits, *rules[3:]])
    assert [rule.id for rule in find_conflict(problem)] == [rule.id for rule in culprits]
    assert x.value is None
    assert find_conflict(cp.Problem(problem.objective, rules)) == []


def test_the_domain_of_the_objective_can_conflict():
    x = cp.Variable()
    assert len(find_conflict(cp.Problem(cp.Maximize(cp.log(x)), [x <= 5, x <= -1]))) == 2
