"""Results made up for tests of the report, with no engine behind them."""

from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.results import Result

BOOK = Casebook("paper/book", "casebooks/paper/book.toml", title="A book", paper="A. Paper")


def result(id, verdict="proved", *, book=BOOK, reason="because", evidence=(), certificates=(), **keys):
    counterexample, tight = keys.pop("counterexample", None), keys.pop("tight", None)
    entry = Entry(book, id, keys.pop("expect", verdict), **keys)
    return Result(
        casebook=book.name,
        id=id,
        source=entry.source or None,
        verdict=verdict,
        expected=entry.expect,
        as_expected=verdict == entry.expect,
        reason=reason,
        seconds=0.0,
        examples=None,
        counterexample=counterexample,
        tight=tight,
        error=None,
        certificates=list(certificates),
        evidence=list(evidence),
        entry=entry,
    )
