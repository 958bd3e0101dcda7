from typing import Any

from ._options import Options

_Sparse = tuple[bytes, bytes, bytes]
_Cones = tuple[int, int, list[int], list[int]]
_Fields = dict[str, Any]

def solve_standard(a: _Sparse, b: bytes, c: bytes, cones: _Cones, options: Options) -> _Fields: ...
def solve_file(contents: bytes, options: Options) -> _Fields: ...
def solve_inequality(
    p: _Sparse, q: tuple[bytes, float], a: _Sparse, b: bytes, cones: _Cones, options: Options
) -> _Fields: ...
def nearest_correlation(
    matrix: bytes,
    weights: bytes | None,
    matrix_weight: bytes | None,
    fixed: bytes,
    min_eig: float,
    options: Options,
) -> _Fields: ...
def nearest_edm(matrix: bytes, weights: bytes | None, options: Options) -> _Fields: ...
def lovasz_theta(nodes: int, edges: bytes, complement: bool, options: Options) -> _Fields: ...
