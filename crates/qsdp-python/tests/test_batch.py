"""Many problems at once."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import cvxpy as cp
import pytest
import qsdp
from dask.distributed import Client

CRATE = Path(__file__).parent.parent
EXECUTORS = {
    "default": nullcontext,
    "processes": partial(ProcessPoolExecutor, 2, multiprocessing.get_context("spawn")),
    "dask": partial(Client, processes=False, dashboard_address=None),
}


@pytest.mark.parametrize("name", EXECUTORS)
def test_results_keep_their_order_and_a_failure_its_place(name):
    problems = [
        CRATE.parent / "qsdp-cli/examples/petersen.dat-s",
        ([[1, 1]], [2], [3, 4]),
        ([[1, 1]], [2], [3, 4], {"l": 5}),
        {"A": [[1, 1]], "b": [-2], "c": [3, 4]},
        "no such file",
        partial(qsdp.lovasz_theta, [(0, 1), (1, 2)], nodes=3),
        7,
    ]
    with EXECUTORS[name]() as executor:
        file, linear, misfit, infeasible, missing, theta, number = qsdp.solve_many(
            problems, executor
        )
    values = [file.primal_objective, linear.primal_objective, theta.theta]
    assert values == pytest.approx([4, 6, 2])
    assert infeasible.status == "primal_infeasible"
    failures = [type(error) for error in (misfit, missing, number)]
    assert failures == [ValueError, FileNotFoundError, TypeError]


@pytest.mark.parametrize("name", EXECUTORS)
def test_models_come_back_solved(name):
    def model(level):
        x = cp.Variable(2)
        return cp.Problem(cp.Minimize(cp.norm(x)), [3 * x[0] + 4 * x[1] == level])

    with EXECUTORS[name]() as executor:
        solved = qsdp.solve_many(map(model, (5, 10)), executor)
    assert [problem.value for problem in solved] == pytest.approx([1, 2])
    assert solved[0].variables()[0].value == pytest.approx([0.6, 0.8], abs=1e-6)


def test_options_and_progress(capsys):
    problems = (([[1, 2]], [level], [3, 4]) for level in (1, 2, 3))
    results = qsdp.solve_many(problems, progress=True, max_iter=1)
    assert [result.iterations for result in results] == [1, 1, 1]
    assert "3/3" in capsys.readouterr().err
    assert qsdp.solve_many([]) == [] and not capsys.readouterr().err
    with pytest.raises(TypeError, match="tolerance"):
        qsdp.solve_many([], tolerance=1)


def test_the_example():
    output = subprocess.check_output([sys.executable, CRATE / "examples/batch.py"], text=True)
    assert output.split()[::2] == ["optimal"] * 8


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity masks")
def test_a_process_on_one_core_gets_one_worker():
    def worker(**_):
        time.sleep(0.02)
        return threading.get_ident()

    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert len(set(qsdp.solve_many([worker] * 6))) == 1
    finally:
        os.sched_setaffinity(0, allowed)
