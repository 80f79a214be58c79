"""A certificate of any format, taken to the checker that reads it."""

from collections.abc import Mapping

from drverify.kernel import checker
from drverify.kernel.reading import FORMAT, THEOREM_FORMAT, Unreadable, entry
from drverify.kernel.theorems.checker import verify


def check(document: Mapping[str, object]) -> list[str]:
    """The lines that say what was verified. Raises `Rejected` or `Unreadable` otherwise."""
    if (version := entry(document, "format", int)) == FORMAT:
        return checker.check(document)
    if version != THEOREM_FORMAT:
        raise Unreadable(f"format {version} is not known; this version reads formats 1 and 2")
    if (kind := entry(document, "kind", str)) != "theorem":
        raise Unreadable(f"format 2 has no kind of certificate called {kind[:40]!r}")
    checker.require_known_keys(document)
    return verify(document)
