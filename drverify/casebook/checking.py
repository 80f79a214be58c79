"""Checking claims from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any

from drverify.casebook.collecting import collect
from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.pool import Pool
from drverify.casebook.reading import read_entry
from drverify.casebook.results import Result
from drverify.casebook.running import DEFAULT_TIMEOUT, Settings, list_mistakes, run
from drverify.errors import InputError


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
    return _results(collect(paths, _listed(only or ())), settings)


def check_claim(
    claim: str | Iterable[str],
    *,
    let: Mapping[str, object] | None = None,
    parameters: str | Iterable[str] = (),
    vectors: str | Iterable[str] = (),
    integers: str | Iterable[str] = (),
    sequences: str | Iterable[str] = (),
    assume: str | Iterable[str] = (),
    lemmas: str | Iterable[str] = (),
    proof: Iterable[Mapping[str, object]] = (),
    seed: int = 0,
    examples: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Result:
    """Decide one claim, given as the keys of a case.

    A value in `let` is an expression, a number, an array, or an object such as `l1(3)`. A float stands
    for its shortest decimal, so 0.1 is 1/10 here as it is in a casebook.
    """
    table = {
        "id": "claim",
        "claim": _listed(claim),
        "parameters": _listed(parameters),
        "vectors": _listed(vectors),
        "integers": _listed(integers),
        "sequences": _listed(sequences),
        "assume": _listed(assume),
        "lemmas": _listed(lemmas),
        "let": _as_written(let or {}),
        "proof": _as_written(list(proof)),
    }
    return _results([read_entry(table, Casebook(""))], Settings(seed, examples, timeout, jobs=1))[0]


def _results(entries: Sequence[Entry], settings: Settings) -> list[Result]:
    with closing(Pool(settings.jobs)) as pool:
        finished = dict(run(entries, settings, pool))
    results = [finished[position] for position in sorted(finished)]
    if mistakes := [result.error for result in results if result.error]:
        error = UnusableCases(list_mistakes(mistakes))
        error.results = results
        raise error
    return results


def _listed(texts: str | Iterable[str]) -> list[Any]:
    return list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]


def _as_written(value: Any) -> Any:
    """A Python value as a casebook would hold it. What has no such form is left for the reader to refuse."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Rational) and not isinstance(value, bool):
        return f"{value.numerator}/{value.denominator}"
    if isinstance(value, Real) and not isinstance(value, bool):
        return Decimal(str(value))
    # Sets, functions and exact numbers print as expressions of the language.
    return str(value) if type(value).__module__.startswith(("drverify", "flint", "sympy")) else value
