"""Warnings about a name that was probably meant to be `gamma`, `alpha` or `start`."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from drverify.claims.case import Case, implicit_names
from drverify.claims.tree import Call, Name

_INTENDED = {
    "gamma": ("the step is 1", ("step", "stepsize", "step_size")),
    "alpha": ("the relaxation is 1/2", ("relaxation", "relax", "alfa")),
    "start": ("there is no start", ("initial", "init")),
}
_IN_PAPERS = {
    "gamma": ("tau", "eta", "rho", "lambda"),
    "alpha": ("theta", "lambda"),
    "start": ("w0", "x0", "z0", "w_0", "x_0", "z_0"),
}
"""These have other uses too, so only a definition of the case that nothing at all reads is suspect."""


def misspelt_settings(case: Case, own: Iterable[str], shared: Iterable[str]) -> Iterator[str]:
    """For each setting that the case reads and does not define, the unused names that resemble it.

    One of the file's definitions may serve another case, so `gamma2` or `step` there is no slip.
    """
    nodes = list(case.reachable(case.claim + case.show))
    used = {node.name for node in nodes if isinstance(node, Name)}
    read = {name for node in nodes if isinstance(node, Call) for name in implicit_names(node)}
    read |= {node.place.text for node in nodes if node.place.end - node.place.start == len("gamma")}
    idle = set(own := tuple(own)) - {n.name for n in case.reachable(case.roots()) if isinstance(n, Name)}
    candidates = dict.fromkeys(shared, False) | dict.fromkeys((*own, *case.parameters), True)
    for setting, (default, synonyms) in _INTENDED.items():
        if case.defines(setting) or setting in case.sequences or (case.claim and setting not in read):
            continue
        for name, is_own in candidates.items():
            if name in used and name not in idle:
                continue
            alike = name != setting and SequenceMatcher(None, name.lower()[:20], setting).ratio() >= 0.8
            suspect = (alike or name in synonyms) if is_own else (alike and name.isalpha())
            if (suspect and name not in used) or (name in idle and name in _IN_PAPERS[setting]):
                written = f"the parameter {name}" if name in case.parameters else f"let.{name}"
                yield f"{written} is not used, and {default}; did you mean {setting}?"
