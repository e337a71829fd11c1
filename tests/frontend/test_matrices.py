import gzip
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse
from support import assert_same

import sigmac

REAL = np.array([[2.5, -1, 0], [-1, 2, 0.25], [0, 0.25, 1]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    "matrix",
    [REAL, np.triu(REAL, 1) - np.tril(REAL, -1), REAL + 1j * (np.eye(3, k=1) - np.eye(3, k=-1)), np.eye(3, dtype=int)],
)
@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_array])
def test_what_numpy_and_scipy_write(matrix, layout, folder):
    scipy.io.mmwrite("A.mtx", layout(matrix))
    Path("A.mtx.gz").write_bytes(gzip.compress(Path("A.mtx").read_bytes()))
    np.save("A.npy", matrix)
    sparse.save_npz("A.npz", sparse.csc_array(matrix))
    np.savetxt("A.csv", matrix, delimiter=",")
    for name in ("A.mtx", "A.mtx.gz", "A.npy", "A.npz", "A.csv"):
        assert_same(sigmac.load(name).matrix(), matrix)


@pytest.mark.parametrize(("name", "text"), [
    ("A.csv", "\ufeffStiffness\r\na;b;c\r\n2,5;-1;0\r\n;;\r\n−1;2;0,25\r\n0;0,25;1\r\n"),
    ("A.csv", 'sep=,\n"2,5",-1,0,\n-1,2,"0,25",\n0,"0,25",1,\n'),
    ("A.csv", ",0,1,2\n0,2.5,-1,0\n1,-1,2,0.25\n2,0,0.25,1\n"),
    ("A.csv", "first\t2.5\t-1\t0\nsecond\t-1\t2\t.25\nthird\t0\t.25\t1"),
    ("A.MTX", "%%MatrixMarket matrix array real symmetric\r\n% é\r\n3 3\r\n+2.5D0\r\n-1\r\n0\r\n2\r\n.25\r\n1"),
])  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_as_people_save_them(name, text, encoding, folder):
    Path(name).write_bytes(text.encode(encoding))
    assert_same(sigmac.load(name).matrix(), REAL)


def test_pattern_and_right_hand_side(folder):
    Path("A.mtx").write_text(BANNER.replace("real", "pattern") + "2 2 2\n1 2\n2 1\n")
    Path("b.csv").write_text("load\n3\n4\n")
    assert_same(sigmac.load("A.mtx", rhs="b.csv").solve().values, np.array([4, 3]))


@pytest.mark.parametrize(("name", "text", "cause"), [
    ("A.mtx", "", "empty"),
    ("A.mtx", "1 2\n3 4", "not a Matrix Market"),
    ("A.mtx", BANNER + "2 3 1\n1 1 1\n", "not square"),
    ("A.mtx", BANNER + "2 2 1\n1 1 nan\n", "not finite"),
    ("A.mtx", BANNER + "2 2 1\n1 1 0\n", "zero"),
    ("A.mtx", BANNER + "2 2 2\n1 1 1\n", "cut short"),
    ("A.mtx", BANNER + "2 2 1\n1 1 2,5\n", "not a number"),
    ("A.mtx", BANNER + "2 2 1\n3 1 1\n", "damaged"),
    ("A.mtx", BANNER + "99999999999 99999999999 1\n1 1 1\n", "too large"),
    ("A.mtx.gz", "not gzip", "damaged"),
    ("A.npy", "not NumPy", "damaged"),
    ("A.npz", "not a zip", "damaged"),
    ("A.csv", "1,2\n3\n", "ragged"),
    ("A.csv", "1,2\n3,four\n", "line 2, column 2"),
    ("A.csv", "1.000;2\n3;4\n", "thousands"),
    ("A.csv", "#DIV/0!,2\n3,4\n", "line 1, column 1"),
    ("A.csv", "a,b\n", "empty"),
])  # fmt: skip
def test_unusable_file(name, text, cause, folder):
    Path(name).write_text(text)
    with pytest.raises(sigmac.SigmacError, match=cause):
        sigmac.load(name)


def test_a_pickle_is_never_loaded_nor_a_header_believed(folder):
    np.save("A.npy", np.array([[1, None]], object))
    with pytest.raises(sigmac.SigmacError, match="pickled"):
        sigmac.load("A.npy")
    with Path("A.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with pytest.raises(sigmac.SigmacError, match="cut short"):
        sigmac.load("A.npy")
