import json
import sys

import numpy as np
import osqp
import pytest
from scipy import sparse
from support.commands import drverify

from drverify import analyze, read_qp, tune_osqp
from drverify.errors import InputError
from drverify.programs.osqp_tuning import search
from drverify.programs.osqp_tuning.family import Family
from drverify.programs.osqp_tuning.penalties import Choice
from drverify.programs.osqp_tuning.trials import Recipe, Solver

# A cart: 8 positions, 8 speeds and 8 forces. The first row of each kind holds the start, and one row is free.
N, SHIFT = 8, np.eye(8) - np.eye(8, k=-1)
P = sparse.csc_matrix(np.diag(np.repeat([20.0, 1, 0.1], N)))
DYNAMICS = np.block([[SHIFT, -0.3 * np.eye(N), 0 * SHIFT], [0 * SHIFT, SHIFT, -0.3 * np.eye(N)]])
A = sparse.csc_matrix(np.vstack([DYNAMICS, np.eye(3 * N)[N - 1 :]]))
LIMITS = np.append(np.inf, np.repeat([2.0, 1.0], N))


def members(count, seed=0):
    starts = [np.kron(x, np.eye(N)[0]) for x in np.random.default_rng(seed).uniform(-1, 1, (count, 2))]
    return [(np.zeros(3 * N), np.append(b, -LIMITS), np.append(b, LIMITS)) for b in starts]


def solved(member, e=1.0, eps=1e-5, **settings):
    (q, l, u), e, solver = member, e * np.ones(A.shape[0]), osqp.OSQP()
    stop = {"eps_abs": eps, "eps_rel": eps, "check_termination": 1, "verbose": False}
    solver.setup(P, q, sparse.csc_matrix(sparse.diags(e) @ A), e * l, e * u, **stop, **settings)
    return solver.solve(raise_error=True)


@pytest.mark.parametrize(("count", "least_gain"), [(1, 1), (12, 1.3)])
def test_the_advice_is_faster_and_as_accurate_on_new_members(count, least_gain):
    advice, gains = tune_osqp(P, A, members(count)), []
    assert advice.settings.keys() <= {"rho", "alpha", "sigma", "scaling", "adaptive_rho"}
    assert ("made up" in str(advice)) == (count == 1)
    for member in members(10, seed=1):
        tuned = solved(member, advice.row_scale, **advice.settings)
        assert tuned.x == pytest.approx(solved(member, eps=1e-9).x, abs=2e-3)
        gains.append(solved(member).info.iter / tuned.info.iter)
    assert np.exp(np.log(gains).mean()) >= least_gain


def test_settings_that_lose_on_held_out_members_give_way_to_the_defaults(monkeypatch):
    monkeypatch.setattr(search.Search, "best", lambda self, cautious: Choice(level=2.5))
    advice = tune_osqp(P, A, members(9), tolerance=1e-3)
    assert (advice.settings, advice.gain, set(advice.row_scale)) == ({}, 1, {1})
    assert "defaults" in advice.reason


def test_shrinking_the_rows_buys_no_iterations():
    family, e = Family.of(P, A, members(1)), np.full(A.shape[0], 1e-3)
    solver, (_, l, u) = (
        Solver(family, Recipe(e, {"scaling": 0, "rho": 1e4, "check_dualgap": 0})),
        family.members[0],
    )
    assert solver.run(family.members[0], 1e-3).excess > 1
    Ax = A @ solver.accurate_run(family.members[0], 1e-3).x
    assert np.abs(Ax - np.clip(Ax, l, u)).max() <= 1e-3 * (1 + np.abs(Ax).max())


def test_degenerate_families():
    assert not tune_osqp(np.eye(2), None, [([1, 2], None, None)]).settings
    advice = tune_osqp([[1]], [[1], [1]], [([0], [1, -np.inf], [np.inf, 0])])
    assert not advice.settings and "no member with an optimum" in advice.reason


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "list of triples"),
        (members(1)[0], "list of triples"),
        ([*members(1), (np.zeros(3), *members(1)[0][1:])], "q of member 1 has 3 entries"),
        ([*members(1), (np.zeros(3 * N), *members(1)[0][:0:-1])], "row 16 of member 1"),
    ],
)
def test_bad_members_are_explained(given, message):
    with pytest.raises(InputError, match=message):
        tune_osqp(P, A, given)


def test_without_osqp_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "osqp", None)
    with pytest.raises(InputError, match=r"drverify\[osqp\]"):
        tune_osqp(P, A, members(1))


def test_the_command_takes_a_family_and_prints_code_that_runs(tmp_path):
    files = [tmp_path / f"member '{k}.npz" for k in range(4)]
    for file, (q, l, u) in zip(files, members(4), strict=True):
        np.savez(file, P=P.toarray(), q=q, A=A.toarray(), l=l, u=u)
    document = json.loads(drverify("analyze", *files, "--json", "--out", tmp_path / "out").stdout)
    assert [member["certified"] for member in document["members"]] == [True] * 4
    assert "4 accepted" in drverify("recheck", tmp_path / "out").stdout
    exec(document["osqp"]["code"], pasted := {})  # noqa: S102
    exact = solved(members(1)[0], eps=1e-9)
    assert pasted["x"] == pytest.approx(exact.x, abs=0.05) and pasted["y"] == pytest.approx(exact.y, abs=0.5)

    np.savez(files[1], P=P.toarray(), q=q, A=2 * A.toarray(), l=l, u=u)
    with pytest.raises(InputError, match=r"member '1.npz: .* in A, at \(A\[0\], x\[0\]\)"):
        analyze(files)


def test_an_mps_file_gets_a_row_for_each_variable(saved):
    text = "ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 2\n y c 4 r 3\nRHS\n s r 6\nBOUNDS\n FR b x\nENDATA"
    _, q, A, l, _ = read_qp(saved(text))
    assert (q.tolist(), A.toarray().tolist(), l.tolist()) == (
        [1, 4],
        [[2, 3], [1, 0], [0, 1]],
        [6, -np.inf, 0],
    )
    assert len(analyze(saved(text), osqp=True).to_json()["osqp"]["row_scale"]) == 3
