"""The plugin, in a pytest of its own that finds it by the entry point of pyproject.toml and by no other."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import drverify

ROOT = Path(__file__).parents[1]
BOOK = """format = 1

[[case]]
id = "squares"
parameters = ["t"]
claim = "t^2 >= 0"
expect = "proved"

[[case]]
id = "known-false"
claim = "1 > 2"
expect = "refuted"

[[case]]
id = "wrong-sum"
parameters = ["t"]
assume = ["t == 3"]
claim = "t + 4 <= 6"

[[case]]
id = "slip"
claim = "nrom([1]) == 1"
"""


@pytest.fixture
def folder(tmp_path):
    points = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["pytest11"]
    (record := tmp_path / "drverify-0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: drverify\nVersion: 0\n")
    (record / "entry_points.txt").write_text(f"[pytest11]\ndrverify = {points['drverify']}\n")
    (tmp_path / "pytest.ini").write_text("[pytest]\nfilterwarnings = error\n")
    return tmp_path


def run(folder, *arguments):
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-p", "drverify", "--strict-markers", "-q", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return done.stdout + done.stderr


def test_each_case_is_a_test_that_fails_with_the_text_of_require(folder):
    (book := folder / "test_book.toml").write_text(BOOK)
    output = run(folder)
    assert "2 failed, 2 passed" in output
    assert "test_book.toml::wrong-sum" in output and "case `slip`" in output
    with pytest.raises(AssertionError, match=r"(?s)t = 3.*left side:  7.*right side: 6") as failure:
        drverify.check(book, only="wrong-sum")[0].require()
    assert str(failure.value) in output


def test_cases_are_chosen_by_id_and_shared_out_by_xdist(folder):
    (folder / "test_book.toml").write_text(BOOK)
    assert "1 passed, 3 deselected" in run(folder, "-k", "squares")
    output = run(folder, "-p", "xdist.plugin", "-n", "2", "-k", "known or wrong")
    assert "1 failed, 1 passed" in output and "left side:  7" in output


def test_other_casebooks_are_collected_on_request_and_other_files_never(folder):
    (folder / "book.toml").write_text(BOOK, encoding="utf-16")
    (folder / "test_settings.toml").write_text("format = 2\n[tool]\nname = 'x'\n")
    assert "no tests collected" in run(folder, "--collect-only")
    assert "4 tests collected" in run(folder, "--collect-only", "--drverify")
    assert "1 test collected" in run(folder, "--collect-only", "book.toml::squares")


def test_a_casebook_that_cannot_be_read_is_an_error_without_a_traceback(folder):
    (folder / "test_book.toml").write_text(BOOK.replace("format = 1", ""))
    output = run(folder)
    assert "`format` is missing" in output and "1 error" in output and "reading.py" not in output


def test_a_run_without_casebooks_loads_the_plugin_alone(folder):
    (folder / "test_modules.py").write_text(
        "import sys\n"
        "def test():\n"
        "    ours = {name for name in sys.modules if name.startswith(('drverify.', 'numpy', 'sympy'))}\n"
        "    assert ours == {'drverify.pytest_plugin'}\n"
    )
    assert "1 passed" in run(folder)


def test_require_can_ask_for_a_verdict():
    result = drverify.check_claim("2 > 1")
    assert result.require() is result.require("proved") is result
    with pytest.raises(AssertionError, match="proved, expected refuted"):
        result.require("refuted")
    with pytest.raises(drverify.InputError, match="one of proved"):
        result.require("true")
