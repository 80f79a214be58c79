"""A statement with the norms of its claim as parameters, so that the weights may depend on them.

That is what Cauchy-Schwarz needs between vectors that the claim does not name: ⟨a, b⟩ ≤ st follows from
2st⟨a, b⟩ ≤ t²‖a‖² + s²‖b‖² once s and t bound the lengths of a and b.
"""

import re
from contextlib import suppress
from itertools import accumulate, count
from typing import Any

from drverify.kernel.syntax import Statement
from drverify.prove.multipliers import inequalities
from drverify.prove.proving import denied
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Script, Split, Stuck
from drverify.prove.tactics.search import leaves

MOST = 3


def has_norm_products(statement: Statement, size: int) -> bool:
    """Whether the claim has norms that squaring it does not remove."""
    for leaf in leaves(denied(statement, size)):
        with suppress(Split, Stuck):
            signer = Signer(Script(leaf))
            if not all(inequalities.squared(signer, row) for row in inequalities.hypotheses(leaf)):
                return True
    return False


def with_lengths(table: dict[str, Any]) -> dict[str, Any] | None:
    """A statement that implies this one. None unless the claim has a few norms that are not squared."""
    claim = table["claim"]
    norms = list(dict.fromkeys(_unsquared(claim)))
    if "worst" in table or not 2 <= len(norms) <= MOST or any(text.count("norm(") > 1 for text in norms):
        return None
    unused = (name for k in count(1) if (name := f"length{k}") not in str(table))
    names = dict(zip(norms, unused, strict=False))
    for text, name in names.items():
        claim = re.sub(rf"\b{re.escape(text)}", name, claim)
    return table | {
        "parameters": [*table.get("parameters", ()), *names.values()],
        "assume": [*table.get("assume", ()), *(f"{name} >= 0" for name in names.values())],
        "claim": " or ".join([*(f"{text}^2 != {name}^2" for text, name in names.items()), f"({claim})"]),
    }


def _unsquared(text: str) -> list[str]:
    found = []
    for match in re.finditer(r"\bnorm(?=\()", text):
        depths = accumulate((letter == "(") - (letter == ")") for letter in text[match.end() :])
        end = match.end() + list(depths).index(0) + 1
        if not text.startswith("^2", end):
            found.append(text[match.start() : end])
    return found
