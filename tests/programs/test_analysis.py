import json
import re
from pathlib import Path

import numpy as np
import pytest
from support.admm import PlainAdmm, random_qp
from support.commands import drverify

from drverify.errors import InputError
from drverify.evidence import Code, Plot, Table
from drverify.programs.analysis import analyze
from drverify.programs.arrays import from_arrays
from drverify.programs.causes import causes_of_slowness
from drverify.programs.metrics import papers_rule
from drverify.programs.prediction import Solution
from drverify.programs.run import Run
from drverify.programs.splitting import Settings, split
from drverify.programs.tuning import tune

ROOT = Path(__file__).parents[2]
INF = np.inf


@pytest.mark.parametrize("seed", range(3))
def test_the_printed_settings_give_the_stated_count_in_other_code(seed):
    P, q, A, l, u = random_qp(seed)
    units = np.logspace(-1, 1, len(A)).round(1)
    arrays = P, q, units[:, None] * A, units * l, units * u
    result = analyze(*arrays)
    counts = []
    for code in (block for block in result.blocks() if isinstance(block, Code)):
        exec(code.text, pasted := {})  # noqa: S102
        metric = pasted["metric"] and [pasted["metric"][row] for row in result.box_rows]
        counts.append(len(PlainAdmm(*arrays, pasted["gamma"], pasted["alpha"], metric).solve()))
    assert counts[-1] == result.tuned.iterations <= result.default.iterations / 6
    assert counts[0] == result.to_json()["without_active_set"]["iterations"]


def test_the_stage_without_the_active_set_ignores_the_solution():
    splitting, stages = split(from_arrays(*random_qp(1))), []
    for y in np.random.default_rng(0).normal(size=(2, 10)) * [[1], [100]]:
        (default := Run(splitting, Settings())).advance(1000)
        made_up = Solution(np.ones(10), y, (y > 0).astype(np.int8), y < 0)
        trial = tune(default, made_up, 1000).stages["without_active_set"]
        stages.append((trial.steps, trial.settings.gamma, trial.settings.alpha))
    assert stages[0] == stages[1] and stages[0][0] < default.steps


def test_the_papers_rule_uses_the_dual_hessian():
    P, _, A, _, _ = arrays = random_qp(0)
    corner = np.linalg.inv(np.block([[P, A[:1].T], [A[:1], np.zeros((1, 1))]]))[:6, :6]
    dual = A[1:] @ corner @ A[1:].T
    metric = np.diag(dual) ** -0.5
    positive = np.linalg.eigvalsh(metric[:, None] * dual * metric)[-5:]
    rule = papers_rule(split(from_arrays(*arrays)))
    assert rule.metric == pytest.approx(metric)
    assert rule.gamma == pytest.approx((positive[0] * positive[-1]) ** -0.5)


def test_the_default_is_kept_when_nothing_is_faster():
    result = analyze([[1]], [0], [[1]], [-1], [1])
    assert result.default.iterations == 1
    assert result.tuned is result.default


def test_tuning_rescues_a_default_that_does_not_converge():
    result = analyze(None, [-1], [[1]], [0], [1e6], steps=500)
    assert (result.default.converged, result.default.iterations, result.tuned.converged) == (False, 500, True)
    assert result.tuned.x == pytest.approx([1e6])


def test_with_equalities_alone_one_step_suffices():
    result = analyze(np.eye(2), [0, 0], [[1, 1]], [2], [2], r=3)
    assert (result.objective, result.default.iterations, result.default.rate_predicted) == (4, 1, 0)
    assert not any(isinstance(block, Plot) for block in result.blocks())


def test_the_displacement_tends_to_the_gap():
    result = analyze(None, [1, 2], [[1, 1], [1, 0], [0, 1]], [1, 2, 2], [1, INF, INF], steps=500)
    document = result.to_json()
    assert (document["status"], document["certified"], document["objective"]) == ("infeasible", True, None)
    assert document["gap"] == {"A[1]": 1.5, "A[2]": 1.5} == pytest.approx(document["displacement"]["last"])
    assert (document["default"]["converged"], document["default"]["rate_predicted"]) == (False, None)
    (table,) = (block for block in result.blocks() if isinstance(block, Table))
    assert table.rows[0][:3] == ["A[1]", "1.5", "lower limit 2 → 0.5"]


@pytest.mark.parametrize(
    ("arrays", "status", "steps"),
    [
        ((None, [1], [[1], [1]], [0, 1], [0, 1]), "infeasible", 0),
        ((None, [1], [[1]], [2], [1]), "infeasible", 200),
        ((None, [0], [[0]], [1], [2]), "infeasible", 200),
        ((None, [-1], [[1]], [0], [INF]), "unbounded", 200),
        ((None, [-1], None, None, None), "unbounded", 0),
    ],
)
def test_problems_without_an_optimum(arrays, status, steps):
    result = analyze(*arrays, steps=200)
    assert (result.status, result.certified, result.tuned) == (status, True, None)
    assert (result.default.converged, result.default.iterations) == (False, steps)
    assert result.blocks()[-1].text.startswith("Without an optimum" if steps else "ADMM cannot run")
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["status"] == status


def test_a_maximum_keeps_its_sign_and_its_constant(saved):
    # 4x - x² + 10 on x ≤ 1.5.
    rows = "OBJSENSE\n MAX\nROWS\n N gain\n L cap\nCOLUMNS\n x gain 4 cap 2\nRHS\n r gain -10 cap 3\n"
    result = analyze(saved(f"{rows}QUADOBJ\n x x -2\nENDATA"), steps=100)
    assert (result.objective, result.certificate["objective"]) == (13.75, "55/4")
    assert result.to_json()["default"]["objective"] == pytest.approx(13.75)


def test_unusable_calls():
    for arguments, keywords, cause in (
        ((np.eye(2),), {}, "q is missing"),
        (("a.mps", [1]), {}, "not both"),
        (([[1]], [1]), {"steps": 0}, "at least 1"),
        (([[1, 2], [2, 1]], [0, 0]), {}, "not positive semidefinite"),
    ):
        with pytest.raises(InputError, match=cause):
            analyze(*arguments, **keywords)


def test_the_command_writes_a_report_whose_certificate_rechecks(saved, tmp_path):
    text = (ROOT / "examples" / "dispatch.qps").read_text().replace("north_line", "<b>line")
    finished = drverify("analyze", saved(text), "--json", "--out", tmp_path / "out")
    document = json.loads(finished.stdout)
    assert (finished.returncode, document["status"], document["certified"]) == (0, "optimal", True)
    assert document.items() <= json.loads((tmp_path / "out" / "results.json").read_text()).items()
    page = (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    assert "Iterations against γ" in page
    assert "&lt;b&gt;line" in page
    assert "<b>line" not in page
    assert "1 accepted" in drverify("recheck", tmp_path / "out").stdout


def test_the_command_exits_with_2_on_a_damaged_file(saved):
    finished = drverify("analyze", saved("NAME x\nROWS\n N cost\n"), "--json")
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "truncated" in finished.stderr


@pytest.mark.parametrize(("objective", "rows", "size"), [(1e-9, 1, 1), (1, 1e-9, 1), (1, 1, 1e-9)])
def test_the_stopping_rule_follows_the_scale_of_the_data(objective, rows, size):
    # The nearest point to (3, 1) with x₀ ≤ x₁ is (2, 2).
    P, q = objective * np.eye(2), objective * size * np.array([-3, -1])
    result = analyze(P, q, [[rows, -rows]], [-INF], [0], steps=2000)
    assert result.tuned.converged
    for run in (result.default, result.tuned):
        assert not run.converged or run.x / size == pytest.approx([2, 2], rel=1e-5)


def test_a_hessian_that_float32_made_indefinite_is_refused_with_a_remedy_that_works():
    factor = np.random.default_rng(1).normal(size=(2, 7)).astype(np.float32)
    arrays = np.ones(7), np.eye(7), -np.ones(7), np.ones(7)
    with pytest.raises(InputError, match=r"about -\d\.\de-0\d, against") as refusal:
        analyze(P := factor.T @ factor, *arrays)
    shift = float(re.search(r"add (\S+) to", str(refusal.value))[1])
    assert analyze(P + shift * np.eye(7), *arrays, steps=50).status == "optimal"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"P": 1e-7 * np.eye(2), "q": [1e-7, 0]}, "objective is badly scaled"),
        ({"P": 1e7 * np.eye(2)}, "objective is badly scaled"),
        ({"A": [[1, 0], [0, 1], [1e5, 1]]}, "very different norms, from 1 (A[0]) to 1e+05 (A[2])"),
        ({"u": [1e20, 1e30, INF]}, "2 limits of 1e20"),
        ({"u": [1e15, 1, 1]}, "1 limit of 1e+15"),
    ],
)
def test_plain_causes_of_slowness_are_named(change, cause):
    arrays = {"P": np.eye(2), "q": [1, 0], "A": [[1, 0], [0, 1], [1, 1]], "l": [-1] * 3, "u": [1] * 3}
    assert not causes_of_slowness(from_arrays(**arrays))
    (named,) = causes_of_slowness(from_arrays(**arrays | change))
    assert cause in named
