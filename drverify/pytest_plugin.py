"""The pytest plugin: each case of a casebook is a test.

pytest loads this module in every run, so the rest of drverify is imported only once a casebook is found.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from drverify.casebook.entries import Entry
    from drverify.casebook.pool import Pool

_POOL: pytest.StashKey[Pool] = pytest.StashKey()
_MARKS = (rb"format[ \t]*=[ \t]*\d", rb"\[\[[ \t]*case[ \t]*\]\]", rb"claim[ \t]*=")
_BYTES_READ = 2**20
_SETTINGS = ("seed", "examples", "timeout")


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("drverify", "casebooks of drverify").addoption
    add("--drverify", action="store_true", help="Collect every casebook, and not only test_*.toml.")
    add("--drverify-seed", type=int, metavar="N", help="The seed of the generated examples.")
    add("--drverify-examples", type=int, metavar="N", help="Examples for each case.")
    add("--drverify-timeout", type=float, metavar="SECONDS", help="The time that each case may take.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "drverify: a case of a casebook")


def pytest_unconfigure(config: pytest.Config) -> None:
    if _POOL in config.stash:
        config.stash[_POOL].close()


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> CasebookFile | None:
    if file_path.suffix.lower() != ".toml":
        return None
    is_wanted = (
        file_path.name.startswith("test_")
        or parent.config.getoption("drverify")
        or parent.session.isinitpath(file_path)
    )
    return CasebookFile.from_parent(parent, path=file_path) if is_wanted and _is_casebook(file_path) else None


def _is_casebook(path: Path) -> bool:
    """Two of the three marks: a casebook with a slip in it is reported, and another tool's file is left."""
    try:
        with open(path, "rb") as file:
            text = file.read(_BYTES_READ).replace(b"\0", b"")  # The zeros of UTF-16.
    except OSError:
        return False
    return sum(bool(re.search(rb"(?m)^[ \t\x80-\xff]*" + mark, text)) for mark in _MARKS) >= 2


class CasebookFile(pytest.File):
    def collect(self) -> Iterator[CaseItem]:
        from drverify.casebook.reading import read_casebook
        from drverify.errors import InputError

        try:
            entries = read_casebook(self.path, self.path.stem)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for entry in entries:
            yield CaseItem.from_parent(self, name=entry.id, entry=entry)


class CaseItem(pytest.Item):
    """It passes if the verdict is as the case expects. All cases of a process share one worker."""

    def __init__(self, *, entry: Entry, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.entry = entry
        self.add_marker("drverify")

    def runtest(self) -> None:
        from drverify.casebook.pool import Pool
        from drverify.casebook.running import Settings, run
        from drverify.errors import InputError

        given = {name: self.config.getoption(f"drverify_{name}") for name in _SETTINGS}
        pool = self.config.stash.setdefault(_POOL, Pool(1))
        try:
            settings = Settings(**{name: value for name, value in given.items() if value is not None})
            ((_, result),) = run([self.entry], settings, pool)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        self.user_properties.append(("verdict", result.verdict))
        if not result.as_expected:
            pytest.fail(str(result), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, (self.entry.line or 1) - 1, f"case {self.name}"
