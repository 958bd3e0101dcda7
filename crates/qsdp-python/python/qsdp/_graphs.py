"""Theta numbers and cuts."""

from typing import Any

import numpy as np
import scipy.sparse

from . import _arrays, _native
from ._arrays import Array
from ._jobs import finish
from ._labels import aligned
from ._options import Options
from ._results import Cut, Theta


def _pairs(edges: Array, nodes: int) -> bytes:
    if edges.size and (
        edges.shape[1:] != (2,)
        or not np.all((edges == np.round(edges)) & (edges >= 0) & (edges < nodes))
    ):
        raise ValueError(f"the edges must be pairs of whole numbers from 0 to {nodes - 1}")
    return edges.astype(np.int64).tobytes()


def lovasz_theta(
    graph: Any, nodes: int | None = None, *, complement: bool = False, **options: Any
) -> Theta:
    """Compute the Lovász theta number of a graph.

    Args:
        graph: An adjacency matrix or a NetworkX graph; or, with `nodes`, pairs of nodes from 0.
        nodes: The number of nodes, when `graph` is a list of edges.
        complement: Whether to take the complement of the graph.
        options: See `Options`.
    """
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        numbers = {node: number for number, node in enumerate(graph.nodes)}
        graph, nodes = [(numbers[edge[0]], numbers[edge[1]]) for edge in graph.edges], len(numbers)
    if nodes is None:
        adjacency = aligned(graph, "the graph", graph)
        if adjacency.ndim != 2 or len(adjacency) != len(adjacency.T) or np.isnan(adjacency).any():
            raise ValueError("give a square adjacency matrix, or the edges and `nodes`")
        graph, nodes = np.argwhere(adjacency), len(adjacency)
    pairs = _pairs(_arrays.dense(list(graph), "the edges"), nodes)
    job = _native.lovasz_theta(max(nodes, 0), pairs, bool(complement), Options(**options))
    return Theta(**finish(job))


def _weighted_edges(graph: Any) -> tuple[Array, int]:
    """The edges of an adjacency matrix, which may be one triangle, and the number of nodes."""
    whole = graph if scipy.sparse.issparse(graph) else aligned(graph, "the graph", graph)
    if whole.ndim != 2 or whole.shape[0] != whole.shape[1]:
        raise ValueError("give a square adjacency matrix, or the edges and `nodes`")
    matrix = _arrays.sparse(whole, "the graph")
    upper, lower = scipy.sparse.triu(matrix, 1), scipy.sparse.triu(matrix.T, 1)
    if upper.count_nonzero() and lower.count_nonzero() and (upper != lower).count_nonzero():
        raise ValueError("the adjacency matrix must be symmetric, or one triangle")
    half = (upper if upper.count_nonzero() else lower).tocoo()
    return np.column_stack([half.row, half.col, half.data]), whole.shape[0]


def max_cut(graph: Any, nodes: int | None = None, **options: Any) -> Cut:
    """Find a large cut of a weighted graph, and a bound on the largest.

    Args:
        graph: A dense or sparse matrix of weights, or a NetworkX graph with the attribute
            "weight"; or, with `nodes`, edges `(i, j)` or `(i, j, weight)` of nodes from 0.
            Weights are 1 by default, and those of repeated edges add up.
        nodes: The number of nodes, when `graph` is a list of edges.
        options: See `Options`.
    """
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        numbers = {node: number for number, node in enumerate(graph.nodes)}
        links = graph.edges(data="weight", default=1)
        graph, nodes = [(numbers[i], numbers[j], weight) for i, j, weight in links], len(numbers)
    if nodes is None:
        edges, nodes = _weighted_edges(graph)
    else:
        edges = _arrays.dense(list(graph), "the edges")
    is_weighted = edges.shape[1:] == (3,)
    weights = edges[:, 2] if is_weighted else np.ones(len(edges))
    pairs = _pairs(edges[:, :2] if is_weighted else edges, nodes)
    fields = finish(_native.max_cut(max(nodes, 0), pairs, weights.tobytes(), Options(**options)))
    factor = np.frombuffer(fields["factor"])
    fields["factor"] = factor.reshape(nodes, len(factor) // nodes)
    fields["sides"] = np.frombuffer(fields["sides"]).astype(bool)
    return Cut(**fields)
