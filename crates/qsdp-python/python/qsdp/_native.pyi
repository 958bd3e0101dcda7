from typing import Any

from ._options import Options

_Sparse = tuple[bytes, bytes, bytes]
_Cones = list[tuple[str, float]]

class Job:
    def is_done(self) -> bool: ...
    def messages(self) -> list[tuple[str, bool]]: ...
    def cancel(self) -> None: ...
    def fields(self) -> dict[str, Any]: ...

class Memory: ...

def solve_standard(a: _Sparse, b: bytes, c: bytes, cones: _Cones, options: Options) -> Job: ...
def solve_file(contents: bytes, name: str, options: Options) -> Job: ...
def solve_inequality(
    memory: Memory,
    p: _Sparse,
    q: tuple[bytes, float],
    a: _Sparse,
    b: bytes,
    cones: _Cones,
    options: Options,
) -> Job: ...
def nearest_correlation(
    matrix: bytes,
    labels: list[str] | None,
    weights: bytes | None,
    matrix_weight: bytes | None,
    fixed: bytes,
    min_eig: float,
    options: Options,
) -> Job: ...
def nearest_edm(
    matrix: bytes, labels: list[str] | None, weights: bytes | None, options: Options
) -> Job: ...
def lovasz_theta(nodes: int, edges: bytes, complement: bool, options: Options) -> Job: ...
def max_cut(nodes: int, edges: bytes, weights: bytes, options: Options) -> Job: ...
