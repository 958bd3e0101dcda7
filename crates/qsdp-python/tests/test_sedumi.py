"""MATLAB files give one answer, whether qsdp reads them or SciPy does."""

import warnings

import numpy as np
import pytest
import qsdp
import scipy.io

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = {"b": [4.0, 5.0], "c": [1.0, 0.0], "K": {"f": 2}}
TRIANGLE = np.array([[2.0, 3.0], [0.0, 1.0]])


@pytest.fixture(params=["file", "loadmat"])
def solve(request, tmp_path):
    def run(**variables):
        scipy.io.savemat(path := tmp_path / "problem.mat", variables)
        if request.param == "file":
            return qsdp.solve(path).primal_objective
        data = scipy.io.loadmat(path)
        return qsdp.solve(**{name: data[name] for name in variables}).primal_objective

    return run


def test_without_cones_all_variables_are_nonnegative(solve):
    warnings.filterwarnings("ignore", "the file has no K")
    assert solve(A=[[1.0, 2.0, 4.0]], b=8.0, c=[1.0, 1.0, 1.0]) == pytest.approx(2)
    assert solve(At=[[1.0], [2.0], [4.0]], b=8.0, c=0.0) == pytest.approx(0, abs=1e-7)


def test_the_matrices_of_z_are_hermitian(solve):
    H = np.array([[1, 2 - 1j], [2 + 1j, -3]])
    cost, traces = np.r_[5, 0, 0, 7, H.ravel("F")], np.kron(np.eye(2), np.eye(2).ravel())
    value = solve(A=traces, b=[1.0, 1.0], c=cost, K={"s": 2, "z": 2})
    assert value == pytest.approx(5 + np.linalg.eigvalsh(H)[0])


def test_other_fields_count_only_if_they_change_the_problem(solve):
    data = {"A": [[1.0, 1.0, 1.0]], "b": 1.0, "c": [3.0, 2.0, 4.0]}
    assert solve(**data, K={"l": 3, "e": 0, "xcomplex": []}) == pytest.approx(2)
    with pytest.warns(UserWarning, match="K.N, K.name"):
        assert solve(**data, K={"l": 3, "N": 3, "name": "diet"}) == pytest.approx(2)
    for cones, name in [({"l": 3, "xcomplex": 1}, "xcomplex"), ({"e": 1}, "e")]:
        with pytest.raises(ValueError, match=f"K.{name} is not supported"):
            solve(**data, K=cones)


def test_imaginary_parts_on_a_second_order_cone_are_warned_of(solve):
    with pytest.warns(UserWarning, match="imaginary"):
        assert solve(A=[[1.0, 0.0]], b=2.0, c=[0, 5 + 12j], K={"q": 2}) == pytest.approx(-10)


def test_a_square_transpose_has_a_column_per_constraint(solve):
    assert solve(At=TRIANGLE, **SQUARE) == pytest.approx(2)


@pytest.mark.parametrize("options", [{}, {"struct_as_record": False, "squeeze_me": True}])
def test_a_square_matrix_without_a_name_is_read_as_its_source_means_it(tmp_path, options):
    scipy.io.savemat(path := tmp_path / "problem.mat", SQUARE | {"At": TRIANGLE})
    data = scipy.io.loadmat(path, **options)
    with pytest.warns(UserWarning, match="columns"):
        result = qsdp.solve(data["At"], data["b"], data["c"], data["K"])
    assert result.primal_objective == pytest.approx(2)
    with pytest.warns(UserWarning, match="rows"):
        assert qsdp.solve(TRIANGLE, **SQUARE).primal_objective == pytest.approx(-5.5)
