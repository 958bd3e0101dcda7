"""qsdp among CVXPY's own solvers."""

import cvxpy as cp
import pytest
from qsdp.cvxpy import QSDP, make_default


def model(**attributes):
    """The optimum is 3."""
    x = cp.Variable(2, **attributes)
    return cp.Problem(cp.Minimize(cp.sum(x)), [x >= [1, 2], x <= 9])


def solver_of(problem, **keywords):
    assert problem.solve(**keywords) == pytest.approx(3, abs=1e-4)
    return problem.solver_stats.solver_name


def test_it_is_known_by_name():
    assert "QSDP" in cp.installed_solvers()
    assert solver_of(model(), solver="QSDP") == "QSDP"
    assert solver_of(model(), solver_path=[("QSDP", {"tol": 1e-6}), "SCS"]) == "QSDP"


def test_cvxpy_does_not_choose_it():
    x = cp.Variable((2, 2), PSD=True)
    for objective in cp.trace(x), cp.sum_squares(x), -cp.log_det(x):
        problem = cp.Problem(cp.Minimize(objective), [cp.diag(x) == 1])
        problem.solve()
        assert problem.solver_stats.solver_name != "QSDP"


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_the_name_has_no_options_from_an_earlier_object():
    limited, x = QSDP(max_iter=1), cp.Variable(3)
    problem = cp.Problem(cp.Minimize(cp.norm(x - [1, 2, 3]) + cp.sum(cp.exp(x))))
    problem.solve(solver=limited)
    assert problem.status == cp.USER_LIMIT
    problem.solve(solver="QSDP")
    assert problem.status == cp.OPTIMAL


def test_as_the_default_it_takes_what_names_no_solver():
    problem = model()
    with make_default(tol=1e-6):
        assert solver_of(problem) == "QSDP"
        assert solver_of(problem, solver="SCS") == "SCS"
        assert solver_of(model(integer=True)) != "QSDP"
    assert solver_of(problem) != "QSDP"
    default = make_default()
    try:
        assert solver_of(problem) == "QSDP"
    finally:
        default.close()
    assert solver_of(problem) != "QSDP"


@pytest.mark.parametrize(
    ("theirs", "advice"),
    [
        ("eps_abs", "use tol"),
        ("tol_gap_rel", "use tol"),
        ("TimeLimit", "use time_limit"),
        ("maxiters", "use max_iter"),
        ("acceleration_lookback", "options are method"),
    ],
)
def test_an_option_of_another_solver_names_ours(theirs, advice):
    with pytest.raises(TypeError, match=f"{theirs}.*{advice}"):
        model().solve(solver="QSDP", **{theirs: 1})
