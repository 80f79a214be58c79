"""Checking claims from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace

from drverify.casebook.arguments import as_entry
from drverify.casebook.collecting import collect
from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.pool import Pool
from drverify.casebook.reading import read_entry
from drverify.casebook.results import Result
from drverify.casebook.running import DEFAULT_TIMEOUT, Settings, list_mistakes, run
from drverify.errors import InputError
from drverify.text import listed


class UnusableCases(InputError):
    """Some cases proved unusable only while they were being decided. `results` has all the results."""

    results: list[Result]


def check(
    *paths: str | os.PathLike[str],
    only: str | Iterable[str] | None = None,
    seed: int = 0,
    examples: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int | None = None,
) -> list[Result]:
    """Decide the cases in casebooks or folders of them; with no path, in those that drverify ships.

    The results are in the order of the files. The keywords are the flags of `drverify check`.
    """
    settings = Settings(seed, examples, timeout, jobs)
    return _results(collect(paths, listed(only or ())), settings)


def check_claim(
    claim: object,
    *,
    let: Mapping[str, object] | None = None,
    parameters: object = (),
    vectors: object = (),
    integers: object = (),
    sequences: str | Iterable[str] = (),
    assume: object = (),
    lemmas: object = (),
    proof: Iterable[Mapping[str, object]] = (),
    seed: int = 0,
    examples: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Result:
    """Decide one claim, given as the keys of a case.

    A value in `let` is an expression, a number, an array, or an object such as `l1(3)`. A float stands
    for its shortest decimal, so 0.1 is 1/10 here as it is in a casebook. Statements and values may be
    in sympy: each symbol is then a parameter, with the sign that it was made with.
    """
    entry, repairs, _ = as_entry(
        lambda table: read_entry({"id": "claim", **table}, Casebook("")),
        let,
        proof,
        claim=claim,
        parameters=parameters,
        vectors=vectors,
        integers=integers,
        sequences=sequences,
        assume=assume,
        lemmas=lemmas,
    )
    (result,) = _results([entry], Settings(seed, examples, timeout, jobs=1))
    return replace(result, reason=result.reason + repairs)


def _results(entries: Sequence[Entry], settings: Settings) -> list[Result]:
    with closing(Pool(settings.jobs)) as pool:
        finished = dict(run(entries, settings, pool))
    results = [finished[position] for position in sorted(finished)]
    if mistakes := [result.error for result in results if result.error]:
        error = UnusableCases(list_mistakes(mistakes))
        error.results = results
        raise error
    return results
