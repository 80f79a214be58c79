"""Deciding a claim in this process, with full budgets or with a tenth of them."""

import pkgutil
import re
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from unittest.mock import patch

from drverify.casebook import deciding
from drverify.casebook.entries import Casebook, Entry
from drverify.evidence import Effort

_BUDGET = re.compile(r"WORK|BUDGET|MOST|LONG|SHORT|STEPS|CHEAP|COSTLY")


def answer(claim, *, seed=0, examples=20, illustrate=False, **keys):
    entry = Entry(Casebook("book"), "case", "tested", claim=(claim,), **keys)
    return deciding.decide(deciding.Job("", entry, Effort(seed, examples, illustrate)))


def judged(claim):
    """The verdict on a known claim, or "wrong" or "fault", and the reason."""
    given = answer(claim.text, let=claim.let, parameters=claim.parameters, assume=claim.assume)
    verdict = given.finding.verdict
    if verdict == ("refuted" if claim.is_true else "proved"):
        return "wrong", given.finding.reason
    return "fault" if given.fault or given.mistake else verdict, given.finding.reason


@cache
def budgets():
    """Each module of the two engines with the name of a count in it that limits a search."""
    packages = map(import_module, ("drverify.derive", "drverify.prove"))
    names = [found.name for p in packages for found in pkgutil.walk_packages(p.__path__, f"{p.__name__}.")]
    return [
        (module, name)
        for module in map(import_module, names)
        for name, value in vars(module).items()
        if type(value) is int and value >= 10 and _BUDGET.search(name)
    ]


@contextmanager
def a_tenth_of_the_budgets():
    with ExitStack() as patches:
        for module, name in budgets():
            patches.enter_context(patch.object(module, name, getattr(module, name) // 10))
        yield
