import io

import numpy as np
import pytest
from flint import fmpq
from scipy import sparse
from scipy.io import savemat

from drverify.errors import InputError
from drverify.programs.arrays import from_arrays
from drverify.programs.reading import read_program

DATA = {
    "P": np.array([[2, 1], [1, 2]]),
    "q": np.array([200, 3], dtype=np.uint8),
    "A": np.array([[0.1, 1], [1, 0], [0, 1]]),
    "l": np.array([1, -1e20, -np.inf]),
    "u": np.array([1, 1e20, 0.3]),
}


def stored(save, **arrays):
    save(file := io.BytesIO(), **arrays)
    return file.getvalue()


def as_mat(file, **arrays):
    savemat(file, arrays)


def test_floats_stand_for_their_shortest_decimals_and_free_rows_go():
    program = from_arrays(**DATA | {"A": DATA["A"].astype(np.float32)})
    rows = [(row.name, row.terms, row.lower, row.upper) for row in program.constraints]
    assert rows == [("A[0]", {0: fmpq(1, 10), 1: 1}, 1, 1), ("A[2]", {1: 1}, None, fmpq(3, 10))]
    assert (-program.q).tolist() == [-200, -3]


def test_files_and_sparse_matrices_give_the_same_program(saved):
    expected = from_arrays(**DATA, r=5)
    scattered = DATA | {"P": sparse.csc_matrix(DATA["P"] * 1.0), "A": sparse.coo_array(DATA["A"]), "r": 5}
    parts = {
        f"A_{part}": getattr(scattered["A"].tocsc(), part) for part in ("data", "indices", "indptr", "shape")
    }
    for program in (
        from_arrays(**scattered),
        read_program(saved(stored(as_mat, **scattered), "a.MAT")),
        read_program(saved(stored(np.savez, **DATA, r=5), "a.npz")),
        read_program(saved(stored(np.savez, **{key: DATA[key] for key in "Pqlu"}, **parts, r=5), "b.npz")),
    ):
        assert (program.hessian, program.linear) == (expected.hessian, expected.linear)
        assert (program.constraints, program.constant) == (expected.constraints, 5)


def test_an_upper_triangle_is_half_of_the_hessian():
    program = from_arrays(**DATA | {"P": np.triu(DATA["P"])})
    assert program.P.toarray().tolist() == [[2, 1], [1, 2]]
    assert "upper triangular" in program.notes[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"q": [1, np.nan]}, "q holds a NaN"),
        ({"q": [1, np.inf]}, "q holds an infinite"),
        ({"q": []}, "no variables"),
        ({"q": [1j, 0]}, "real numbers"),
        ({"q": np.eye(2)}, "must be a vector"),
        ({"q": [1, 2, 3]}, "A has shape"),
        ({"A": [[1, 2], [3]]}, "not a well-formed array"),
        ({"l": [0]}, "l has 1 entries, and A has 3 rows"),
        ({"P": np.ones((3, 2))}, "square"),
        ({"P": [[2, 1], [-1, 2]]}, "not symmetric"),
    ],
)
def test_unusable_arrays(change, cause):
    with pytest.raises(InputError, match=cause):
        from_arrays(**DATA | change)


def test_unusable_files(saved):
    whole = stored(as_mat, **DATA)
    # Byte 176 is the type of the first array's data; SciPy's reader does not check it.
    for content, name, cause in (
        (whole[:200], "a.mat", "damaged"),
        (whole[:176] + b"\xf0" + whole[177:], "a.mat", "damaged"),
        (stored(np.savez, **DATA)[:-40], "a.npz", "damaged"),
        (b"text", "a.npz", "not a .npz"),
        (stored(np.savez, P=DATA["P"], q=DATA["q"]), "a.npz", "lacks A, l, u"),
        (stored(np.savez, **DATA | {"P": sparse.csc_array(DATA["P"])}), "a.npz", "pickled"),
    ):
        with pytest.raises(InputError, match=cause):
            read_program(saved(content, name))


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_a_sparse_matrix_is_read_in_its_stated_format(saved, form):
    A = sparse.coo_array([[1.0, 5], [0, 2]]).asformat(form)
    keys = ("data", "shape", "format", *(("row", "col") if form == "coo" else ("indices", "indptr")))
    arrays = {"P": np.eye(2), "q": [0, 0], "l": [0, 0], "u": [1, 1]} | {f"A_{k}": getattr(A, k) for k in keys}
    assert read_program(saved(stored(np.savez, **arrays), "a.npz")).A.toarray().tolist() == [[1, 5], [0, 2]]
    with pytest.raises(InputError, match="A_format is 'bsr'"):
        read_program(saved(stored(np.savez, **arrays | {"A_format": b"bsr"}), "a.npz"))


@pytest.mark.parametrize(("save", "name"), [(np.savez, "a.npz"), (as_mat, "a.mat")])
def test_arrays_that_are_not_read_are_named(saved, save, name):
    assert "also holds lb." in read_program(saved(stored(save, **DATA, lb=[0, 0]), name)).notes[0]
