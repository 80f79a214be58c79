import numpy as np
import pytest
from support.runs import LASSO, admm_orbit, lasso_step, orbit

from drverify.audit.iterates import read_iterates
from drverify.audit.run import audit_run
from drverify.errors import InputError


def saved(folder, text, encoding="utf-8"):
    path = folder / "run.csv"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n0.25,1000.5\n",
        "w1;w2\r\n1,5;-2\r\n0,25;1.000,5\r\n;\r\n",
        "sep=;\nMy run;\n\nk;x1;x2;residual\n0;1,5;−2;\n1;2,5E-01;1000,5;3\n",
        'a,b\n"1,5","-2"\n"0,25","1000,5"\n',
        "# w1 w2\n1.5e+00  -2.0e+00\n2.5e-01 1.0005e+03\n",
        "w10,w9\n-2,1.5\n1000.5,0.25\n",
        ",0,1\n0,1.5,-2\n1,0.25,1000.5\n",
        "iter\tw[0]\tw[1]\tx[0]\tx[1]\n1\t1.5\t-2\t0\t0\n2\t.25\t1,000.5\t0\t0\n",
    ],
)
def test_spreadsheets_are_read(tmp_path, text, encoding):
    points = read_iterates(saved(tmp_path, text, encoding), None).points
    assert points.tolist() == [[1.5, -2], [0.25, 1000.5]]


def test_one_column_of_decimal_commas(tmp_path):
    assert read_iterates(saved(tmp_path, "w\n1,5\n0,25\n"), None).points.tolist() == [[1.5], [0.25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row of numbers"),
        ("a,b\n1,2\n3,oops\n", r"run.csv:3: in column b, 'oops'"),
        ("a,b\n1,2\n3,4\n5\n", r"run.csv:4: this row has 1"),
        ("a;b\n1,5;2\n3.5;4\n", "both decimal marks"),
        ("a,b\n1,2\n#N/A,3\n4,5\n", "'#N/A' is not a number"),
        ("w1,w2\n1,\n2,\n", "the cell is empty"),
        ("0,5.5\n1,3.5\n2,2.5\n", "may be an index"),
        ("k,w\n0,5\n10,3\n20,2\n", "goes from 0 to 10"),
        ("x1,x2,y1,y2\n1,2,3,4\n2,3,4,5\n", "several vectors"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        audit_run(saved(tmp_path, text))


def test_columns_can_be_chosen(tmp_path):
    path = saved(tmp_path, "x1,x2,y1,y2\n1,2,3,4\n5,6,7,8\n")
    for columns in (["y"], ["3-4"], ["y1", "4"]):
        assert read_iterates(path, columns).points.tolist() == [[3, 4], [7, 8]]


@pytest.mark.parametrize("format", ["%.2f", "%.6f", "%.4g", "%.3e", "%.18e"])
def test_lost_digits_are_no_fault_and_hide_no_large_one(tmp_path, format):
    run, path = orbit(lasso_step, steps=100), tmp_path / "run.csv"
    np.savetxt(path, run, fmt=format, delimiter=",")
    assert audit_run(path, **LASSO).verdict == "tested"
    run[9] += 0.1
    np.savetxt(path, run, fmt=format, delimiter=",")
    assert audit_run(path, **LASSO).counterexample.iteration == 9


def test_numpy_files_and_admm(tmp_path):
    run, (z, u) = orbit(lasso_step, steps=100), admm_orbit()
    np.save(tmp_path / "dr.npy", run)
    np.savez(tmp_path / "admm.npz", z=z, u=u)
    np.savetxt(tmp_path / "admm.csv", np.hstack([z, u]), delimiter=";", header="z1;z2;u1;u2")
    for name in ("dr.npy", "admm.npz", "admm.csv"):
        assert audit_run(tmp_path / name, **LASSO).verdict == "tested"
    np.savez(tmp_path / "answer.npz", w=run, answer=run[-1])
    assert audit_run(tmp_path / "answer.npz", **LASSO).counterexample.property == "reported answer"


def test_bad_numpy_files(tmp_path):
    np.save(tmp_path / "pickle.npy", np.array([{}, {}]))
    np.savez(tmp_path / "two.npz", a=np.ones((3, 2)), b=np.ones((3, 2)))
    (tmp_path / "cut.npz").write_bytes((tmp_path / "two.npz").read_bytes()[:100])
    messages = {"pickle.npy": "Pickles", "two.npz": "are a, b", "cut.npz": "not a whole", "no.npy": "be read"}
    for name, message in messages.items():
        with pytest.raises(InputError, match=message):
            audit_run(tmp_path / name)
    assert audit_run(tmp_path / "two.npz", columns="b").verdict == "tested"


@pytest.mark.parametrize(
    "units",
    ["-,-,-,-", "count,m,kg,s", ",[m],[m/s],", "(1),m2,m2,%", "-,1,1,m", "1,m,m,1", "int,float,float,float"],
)
def test_a_row_of_units_is_not_the_header(tmp_path, units):
    path = saved(tmp_path, f"A title\nstep,w1,w2,residual\n{units}\n0,5,6,9\n1,3,4,8\n2,1,2,7\n")
    assert read_iterates(path, None).points.tolist() == [[5, 6], [3, 4], [1, 2]]
