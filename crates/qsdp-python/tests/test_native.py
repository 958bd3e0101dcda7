"""The package's own functions."""

import _thread
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import qsdp
import scipy.io
import scipy.sparse

CRATE = Path(__file__).parent.parent
HIGHAM = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]])


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f2", "i1", ">i4", "c16", object])
@pytest.mark.parametrize("order", ["C", "F"])
def test_any_dtype_and_layout(dtype, order):
    strided = np.array(np.kron(HIGHAM, np.ones((2, 2), int)), dtype, order=order)[::-2, ::-2]
    assert qsdp.nearest_correlation(strided).distance == pytest.approx(0.5277905)


@pytest.mark.parametrize("convert", [np.array, scipy.sparse.csc_matrix, np.transpose])
def test_every_cone_of_sedumi(convert):
    # x0 = -2; x1 = 1; norm of (3, 4); 2 a b ≥ 4; the smallest eigenvalue of [2 1; 1 2].
    A = np.zeros((6, 12))
    A[[0, 1, 2, 3, 4, 5, 5], [0, 1, 3, 4, 7, 8, 11]] = 1
    c = [1, 1, 1, 0, 0, 1, 1, 0, 2, 2, 0, 2]
    result = qsdp.solve(
        convert(A), [-2, 1, 3, 4, 2, 1], c, {"f": 1, "l": 1, "q": [3], "r": 3, "s": [2]}
    )
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(-2 + 1 + 5 + 8**0.5 + 1)
    assert result.x_blocks[-1] == pytest.approx(np.array([[0.5, -0.5], [-0.5, 0.5]]), abs=1e-6)
    assert (c - A.T @ result.y)[:8] == pytest.approx(result.z[:8], abs=1e-6)
    assert np.array_equal(pickle.loads(pickle.dumps(result)).x, result.x)


def test_exponential_and_power_cones():
    # The least last entry of each cone, given the other two.
    A, c = np.kron(np.eye(4), np.eye(2, 3)), [0, 0, 1] * 4
    result = qsdp.solve(
        A, [1, 1, -1, -2, 16, 1, 4, 0.75], c, {"ep": 1, "ed": 1, "p": [0.25, -0.25]}
    )
    assert result.x[2::3] == pytest.approx([np.e, np.e, -2, -2])
    with pytest.raises(ValueError, match="exponent of a power cone is 1"):
        qsdp.solve(A, np.ones(8), c, {"ep": 3, "p": 1})


@pytest.mark.parametrize("transpose", [False, True])
def test_complex_arrays_and_their_matlab_file(transpose, tmp_path):
    # min t + Re tr(CX) with t = 1, tr X = 1 and X[1, 0] = 0.1 + 0.2i, so X[0, 0] X[1, 1] = 0.05.
    A = np.array([[1, 0, 0, 0, 0], [0, 1, 0, 0, 1], [0, 0, 1j, 0, 0]])
    b, c = np.array([1, 1, 1j * (0.1 + 0.2j)]), np.array([1, 0, -1j, 1j, 1])
    K, given = {"l": 1, "s": [2], "ycomplex": [3]}, A.conj().T if transpose else A
    result, small = qsdp.solve(scipy.sparse.csr_array(given), b, c, K), 0.5 - 0.2**0.5
    expected = np.array([[1 - small, 0.1 - 0.2j], [0.1 + 0.2j, small]])
    assert result.x_blocks[1] == pytest.approx(expected, abs=1e-6)
    assert result.primal_objective == pytest.approx(1 - 0.4 + small)
    residual = (c - A.conj().T @ result.y - result.z)[1:].reshape(2, 2)
    assert residual + residual.conj().T == pytest.approx(0, abs=1e-6)
    for stored in (given, scipy.sparse.csc_array(given)):
        scipy.io.savemat(
            tmp_path / "a.mat", {"A": stored, "b": b, "c": c, "K": K | {"scomplex": 1}}
        )
        real = qsdp.solve(tmp_path / "a.mat")
        assert real.primal_objective == pytest.approx(result.primal_objective)
        assert real.x_blocks[1][2:, :2] == pytest.approx(expected.imag, abs=1e-6)
    with pytest.raises(ValueError, match="ycomplex"):
        qsdp.solve(given, b, c, {"l": 1, "s": [2]})


def test_a_complex_sdpa_file(tmp_path):
    (tmp_path / "a.dat-c").write_text("1\n1\n2\n1\n0 1 1 2 3+4j\n1 1 1 1 1\n1 1 2 2 1+0j\n")
    result = qsdp.solve(tmp_path / "a.dat-c")
    assert result.primal_objective == pytest.approx(5)
    assert result.x_blocks[0][0, 1] == pytest.approx(0.3 + 0.4j)


def test_an_sdpa_file(capsys):
    result = qsdp.solve(CRATE.parent / "qsdp-cli/examples/petersen.dat-s", verbose=True)
    assert result.primal_objective == pytest.approx(4)
    assert "primal objective" in capsys.readouterr().out


@pytest.mark.parametrize("as_record", [True, False])
@pytest.mark.parametrize("squeeze", [True, False])
def test_a_matlab_file_and_what_scipy_makes_of_it(as_record, squeeze):
    path = CRATE.parent / "qsdp-testgen/samples/cones.mat"
    data = scipy.io.loadmat(path, struct_as_record=as_record, squeeze_me=squeeze)
    loaded, direct = qsdp.solve(*(data[name] for name in "AbcK"), max_iter=1e3), qsdp.solve(path)
    assert direct.primal_objective == pytest.approx(10)
    assert "SeDuMi" in direct.read[0]
    for name in "xyz":
        assert getattr(direct, name) == pytest.approx(getattr(loaded, name), abs=1e-3)


@pytest.mark.parametrize("convert", [np.array, np.transpose])
@pytest.mark.parametrize("K", [None, {"l": 3}])
def test_a_lone_zero_stands_for_b_or_c(convert, K):
    A = convert([[1, -1, 0], [0, 1, -2]])
    assert qsdp.solve(A, 0, [1, 1, 1], K).x == pytest.approx([0, 0, 0], abs=1e-6)
    assert np.diff(qsdp.solve(A, [1, 2], 0, K).x)[0] == pytest.approx(-1)


def test_suspicious_data_is_warned_of():
    frame = pd.DataFrame([[1, 90], [90, 1]], list("ab"), list("ab"))
    with pytest.warns(UserWarning, match='"b", "a"\\) is 90') as caught:
        qsdp.nearest_correlation(frame)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="blank weights"):
        qsdp.nearest_correlation(HIGHAM, weights=np.where(HIGHAM, 1, np.nan))
    points = np.random.default_rng(0).random((20, 2))
    with pytest.warns(UserWarning, match="pass their squares"):
        qsdp.nearest_edm(np.linalg.norm(points[:, None] - points, axis=2))


def test_the_interpreter_exits_while_a_daemon_thread_solves():
    code = """
import threading, time, numpy as np, qsdp
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
def work():
    while True:
        qsdp.lovasz_theta(np.triu(np.random.random((40, 40)) < 0.5))
threading.Thread(target=work, daemon=True).start()
time.slow = Slow()
time.sleep(0.2)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_labels_are_kept_and_align_the_weights():
    frame = pd.DataFrame(HIGHAM, list("abc"), list("abc"))
    weights = pd.DataFrame([[1, 9, 1], [9, 1, 2], [1, 2, 1]], list("abc"), list("abc"))
    result = qsdp.nearest_correlation(frame[list("bca")], weights=weights.loc[list("cab")])
    assert list(result.matrix.columns) == list("bca")
    expected = qsdp.nearest_correlation(HIGHAM, weights=weights.to_numpy()).matrix
    assert result.matrix[list("abc")].to_numpy() == pytest.approx(expected)
    with pytest.raises(ValueError, match="labels"):
        qsdp.nearest_correlation(frame, matrix_weight=pd.Series([1, 2, 3], list("abd")))


def test_distances_and_theta():
    result = qsdp.nearest_edm([[0, 9, 16], [9, 0, 25], [16, 25, 0]])
    assert np.linalg.norm(result.points[1] - result.points[2]) == pytest.approx(5, abs=1e-3)
    cycle = [(i, (i + 1) % 5) for i in range(5)]
    assert qsdp.lovasz_theta(cycle, 5).theta == pytest.approx(5**0.5)
    assert qsdp.lovasz_theta(np.ones((4, 4)), complement=True).theta == pytest.approx(4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qsdp.nearest_correlation([[1, 2], [3, 1]]), "not symmetric"),
        (lambda: qsdp.nearest_correlation(np.ones((2, 8))), "square"),
        (lambda: qsdp.nearest_correlation(HIGHAM * 1j), "imaginary"),
        (lambda: qsdp.nearest_correlation(HIGHAM, method="best"), "choose from"),
        (lambda: qsdp.solve([[1, 1]], [1], [1, 1], {"s": 2}), "4 variables"),
        (lambda: qsdp.solve([[1, np.nan]], [1], [1, 1]), "finite"),
        (lambda: qsdp.solve([[1, 1]], [1], [1, 1], max_iter=2.5), "whole number"),
        (lambda: qsdp.lovasz_theta([(0, 5)], 3), "from 0 to 2"),
    ],
)
def test_errors_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.fixture
def interruptible():
    # A shell starts background jobs with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_another_thread_can_run_and_interrupt(monkeypatch, interruptible):
    def interrupt(seconds):
        monkeypatch.undo()
        threading.Thread(target=_thread.interrupt_main).start()

    graph = np.triu(np.random.default_rng(0).random((400, 400)) < 0.5)
    monkeypatch.setattr("time.sleep", interrupt)
    with pytest.raises(KeyboardInterrupt) as raised:
        qsdp.lovasz_theta(graph, tol=1e-15, time_limit=60)
    assert "finish" in [entry.name for entry in raised.traceback]


@pytest.mark.parametrize(
    "page", ["README.md", "../../README.md", "../../docs/python.md", "../../docs/recipes.md"]
)
def test_the_manual_prints_what_it_says(page, capsys):
    for code in re.findall(r"```python\n(.*?)```", (CRATE / page).read_text(), re.S):
        exec(code, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)


def test_an_exponent_of_zero_is_no_cone():
    assert qsdp.solve([[1, 1]], [2], [3, 4], {"l": 2, "p": 0}).primal_objective == pytest.approx(6)


def test_a_cut_from_each_kind_of_graph():
    weights = np.array([[0, 2, 0, 4], [2, 0, 3, 0], [0, 3, 0, 1], [4, 0, 1, 0]])
    edges = [(0, 1, 2), (1, 2, 3), (2, 3, 1), (3, 0, 4)]
    for arguments in ([weights], [scipy.sparse.tril(weights)], [edges, 4]):
        result = qsdp.max_cut(*arguments)
        assert (result.cut, result.bound) == pytest.approx((10, 10))
        assert result.sides.tolist() == [False, True, False, True]
    with pytest.raises(ValueError, match="symmetric"):
        qsdp.max_cut([[0, 1], [2, 0]])


def test_a_factored_solution_forms_its_matrices_on_first_use():
    n = 6
    cost = np.r_[0.5, (np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0)).ravel()]
    a = np.c_[np.eye(n, 1), np.eye(n * n)[:: n + 1]]
    result = qsdp.solve(a, np.ones(n), cost, {"l": 1, "s": [n]}, method="low-rank")
    result = pickle.loads(pickle.dumps(result))
    assert "x" not in vars(result) and result.primal_objective == pytest.approx(-2 * n)
    v = result.factors[1]
    assert result.x_blocks[1] == pytest.approx(v @ v.T)
    assert a @ result.x == pytest.approx(1)
    assert result.z == pytest.approx(cost - a.T @ result.y)
