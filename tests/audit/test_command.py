import json

import numpy as np
import pytest
from support.commands import drverify
from support.runs import lines_step, orbit

CODE = """
import numpy as np
print("imported")

def soft(x, step):
    return np.sign(x) * np.maximum(np.abs(x) - step, 0)

def halve(w):
    return w / 2

def l2(x):
    return np.linalg.norm(x)
"""


@pytest.fixture
def audit(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    return lambda *arguments: drverify("audit", *arguments, cwd=tmp_path)


def test_a_right_prox_exits_0(audit):
    done = audit("mine:soft", "--like", "l1(3)", "--examples", 10, "--json")
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (0, "tested")


def test_a_wrong_prox_exits_1(audit):
    done = audit("mine.py:soft", "--dim", "2x2", "--value", "mine.py:l2", "--seed", 3)
    assert done.returncode == 1 and "Optimality fails" in done.stdout


def test_a_step(audit):
    assert audit("mine:halve", "--step", "--dim", 2, "--rate", "1/2", "--examples", 3).returncode == 0


def test_a_run_is_plotted(audit, tmp_path):
    np.save(tmp_path / "run.npy", orbit(lines_step))
    assert audit("run.npy", "--rate", "3/4", "--out", "report").returncode == 1
    assert "first failure" in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "report" / "results.json").read_bytes())["counterexample"]["iteration"] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine:sofft", "--dim", 3], "Did you mean `soft`?"),
        (["absent:soft", "--dim", 3], "cannot be imported"),
        (["mine.py"], "name the function"),
        (["mine:soft", "--like", "l1(3"], "like"),
        (["mine:soft", "--dim", 3, "--rate", 1], "--rate does not apply to a prox"),
    ],
)
def test_unusable_input_exits_2(audit, arguments, message):
    done = audit(*arguments)
    assert done.returncode == 2 and message in done.stderr
