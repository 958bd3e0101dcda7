"""Solutions whose X stays V Vᵀ, and whose Z stays sparse, until they are asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _complex
from ._arrays import Array
from ._results import Solution


@dataclass(frozen=True)
class Factored:
    """The blocks, their factors, and the flat positions and values of Z's lower triangles."""

    blocks: list[tuple[str, int]]
    factors: list[Array]
    positions: Any
    values: Array

    def whole(self, name: str) -> tuple[Array, list[Array]]:
        """The flat "x" or "z", and views of its blocks."""
        ends = np.cumsum(_complex.lengths(self.blocks))
        flat, views = np.zeros(ends[-1]), []
        if name == "z":
            flat[self.positions] = self.values
        for part, (kind, n), v in zip(
            np.split(flat, ends[:-1]), self.blocks, self.factors, strict=True
        ):
            view = part.reshape(n, n) if kind == "s" else part
            if name == "x":
                view[...] = v @ v.T if kind == "s" else np.sum(v * v, axis=1)
            elif kind == "s":
                view += np.triu(view, 1).T
            views.append(view)
        return flat, views


def solution(fields: dict[str, Any]) -> Solution:
    """The solution with these fields of the low-rank method."""
    blocks = fields.pop("blocks")
    ends = np.cumsum([order for _, order in blocks])
    factors = np.split(np.frombuffer(fields["factors"]).reshape(ends[-1], -1), ends[:-1])
    positions = np.frombuffer(fields.pop("z_positions")).astype(np.int64)
    factored = Factored(blocks, factors, positions, np.frombuffer(fields.pop("z")))
    result = object.__new__(Solution)
    known = {"read": [], **fields, "y": np.frombuffer(fields["y"]), "factors": factors}
    vars(result).update(known, _factored=factored)
    return result
