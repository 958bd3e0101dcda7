"""CVXPY's own tests of `perspective`, which compiles its function for the solver's name."""

import cvxpy as cp
import pytest
from cvxpy.tests.test_perspective import *  # noqa: F403
from qsdp.cvxpy import QSDP


@pytest.fixture(autouse=True, params=["QSDP", QSDP()], ids=["name", "object"])
def with_qsdp(request, monkeypatch):
    solve = cp.Problem.solve

    def redirected(problem, solver=None, **keywords):
        value = solve(problem, solver=request.param, **keywords)
        assert problem.solver_stats.solver_name == "QSDP"
        return value

    monkeypatch.setattr(cp.Problem, "solve", redirected)
