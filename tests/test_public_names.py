import re
import subprocess
import sys
from pathlib import Path

import pytest

import drverify
from drverify.catalogue.registry import entries
from drverify.claims.signatures import builtins

MANUAL = "".join(
    page.read_text(encoding="utf-8") for page in (Path(__file__).parents[1] / "docs").glob("*.md")
)


@pytest.mark.parametrize("name", drverify.__all__)
def test_every_public_name_loads_and_is_in_the_manual(name):
    assert getattr(drverify, name) is not None
    assert re.search(rf"[`.]{name}\b", MANUAL)


def test_every_constructor_is_public():
    assert set(entries()) <= set(drverify.__all__)


def test_every_name_of_the_language_is_in_the_manual():
    assert [name for name in builtins() if not re.search(rf"`{name.split()[0]}\b", MANUAL)] == []


def test_importing_the_package_loads_no_library():
    code = "import sys, drverify; print(sorted({'numpy', 'sympy', 'flint'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
