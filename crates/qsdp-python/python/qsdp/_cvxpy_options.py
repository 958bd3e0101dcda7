"""The options that CVXPY users bring from other solvers."""

import re
from dataclasses import fields
from typing import Any

from ._options import Options

_OURS = [field.name for field in fields(Options)]

# These mean the same as ours, and are taken.
_ALIASES = {"eps": "tol", "max_iters": "max_iter", "time_limit_secs": "time_limit"}

# Others only resemble one of ours, such as eps_abs, tol_gap_rel, MaxIter and TimeLimit.
_RESEMBLANCES = {
    "tol": "tol|eps|gap",
    "max_iter": "iter",
    "time_limit": "time",
    "threads": "thread",
    "presolve": "presolve",
}


def renamed(options: dict[str, Any]) -> dict[str, Any]:
    """The options by our names, without the one that CVXPY keeps for itself."""
    ours = {_ALIASES.get(name, name): value for name, value in options.items()}
    ours.pop("use_quad_obj", None)
    for name in ours:
        if name not in _OURS:
            like = (own for own, words in _RESEMBLANCES.items() if re.search(words, name.lower()))
            advice = next((f"; use {own}" for own in like), "")
            raise TypeError(
                f"qsdp has no option {name!r}{advice}. Its options are {', '.join(_OURS)}."
            )
    return ours
