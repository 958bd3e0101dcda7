"""Many problems at once."""

import multiprocessing
import os
import sys
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from typing import Any

from tqdm.auto import tqdm

from . import _native
from ._options import Options
from ._standard import solve


def _solve_model(model: Any, options: dict[str, Any]) -> Any:
    from .cvxpy import QSDP

    model.solve(solver=QSDP(**options))
    # What the solver keeps for a warm start cannot travel back from another process. From CVXPY
    # 1.10 on, neither can the compiled problem.
    model._solver_cache.clear()
    if multiprocessing.parent_process() is not None:
        model._cache.invalidate()
    return model


def _solve_one(problem: Any, options: dict[str, Any]) -> Any:
    if "cvxpy" in sys.modules and isinstance(problem, sys.modules["cvxpy"].Problem):
        return _solve_model(problem, options)
    if callable(problem):
        return problem(**options)
    if isinstance(problem, str | os.PathLike):
        return solve(problem, **options)
    if isinstance(problem, Mapping):
        return solve(**(options | dict(problem)))
    if isinstance(problem, tuple | list):
        return solve(*problem, **options)
    raise TypeError(
        f"a problem is a path, tuple, mapping, model or function, not {type(problem).__name__}"
    )


def _submit(executor: Executor, problem: Any, options: dict[str, Any]) -> Future[Any]:
    """Some executors serialize at once, and refuse a problem that they cannot."""
    try:
        return executor.submit(_solve_one, problem, options)
    except Exception as error:
        refusal: Future[Any] = Future()
        refusal.set_exception(error)
        return refusal


def _outcome(future: Future[Any]) -> Any:
    try:
        return future.result()
    except Exception as error:
        return error


def solve_many(
    problems: Iterable[Any], executor: Any = None, progress: bool | None = None, **options: Any
) -> list[Any]:
    """Solve each problem, and return the results in order.

    A problem that fails has its exception in the place of its result.

    Args:
        problems: Each is a path, a tuple or mapping of the arguments of `solve`, a CVXPY
            problem, or a function that takes the options, such as
            `functools.partial(nearest_correlation, matrix)`. The result of a CVXPY problem is the
            solved problem, or a copy if another process solved it.
        executor: Any `concurrent.futures` executor or a Dask client, which is left running. By
            default, a thread for each core that the process may use.
        progress: Whether to draw a progress bar. By default it is drawn on a terminal.
        options: See `Options`. Here `threads` is 1 by default.
    """
    if isinstance(problems, str | os.PathLike | Mapping):
        raise TypeError("problems must be a list of problems; solve takes a single one")
    options = {"threads": 1} | options
    Options(**options)
    if executor is None:
        with ThreadPoolExecutor(_native.usable_cores()) as threads:
            return solve_many(problems, threads, progress, **options)
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    futures: list[Future[Any]] = []
    try:
        futures.extend(_submit(executor, problem, options) for problem in problems)
        hidden = None if progress is None else not progress
        with tqdm(total=len(futures), unit="problem", disable=hidden) as bar:
            for _ in as_completed(futures):
                bar.update()
    finally:
        for future in futures:
            future.cancel()
    return [_outcome(future) for future in futures]
