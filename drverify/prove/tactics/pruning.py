"""Dropping the signs that the search noted on its way, and that the proof does not use."""

from typing import cast

from drverify.kernel.algebra import SCALAR, Value
from drverify.kernel.logic import Context
from drverify.kernel.rules import conclude, suppositions
from drverify.prove.state.script import Step

EVERYTHING = "all"


class _Watched(Context):
    """A context that notes each value whose sign it looks up."""

    asked: set[str]

    def settle(self, value: Value) -> Value:
        value = super().settle(value)
        if value.order == SCALAR and value.top:
            self.asked.add(_key(value))
        return value


def _key(value: Value) -> str:
    return f"{value.top / value.top.leading_coefficient()} / {value.bottom}"


def pruned(context: Context, proof: list[Step]) -> list[Step]:
    """`context` is where the proof starts. Raises `Rejected` if a step fails."""
    watched = _Watched.__new__(_Watched)
    vars(watched).update(vars(context.branch()))
    return _prune(watched, proof)[0]


def _prune(context: _Watched, proof: list[Step]) -> tuple[list[Step], set[str]]:
    """The steps that are needed, and the values whose signs those look up. The proof is replayed forwards,
    and then read backwards: a `sign` step stays only if a step that stays asks for what it noted."""
    records = []
    for step in proof:
        context.asked = asked = set[str]()
        branches = cast(list[_Watched], suppositions(context, step))
        cases = [_prune(*pair) for pair in zip(branches, step.get("proofs", ()), strict=True)]
        facts, pending = len(context.facts), len(context.pending)
        conclude(context, step)
        is_aside = step["rule"] == "sign" and not context.absurd and len(context.pending) == pending
        noted = {_key(fact) for _, fact in context.facts[facts:]} if is_aside else None
        # After a substitution a sign is looked up under another polynomial, and an example is not watched.
        asked.update(*(needs for _, needs in cases), [EVERYTHING] * (step["rule"] in ("solve", "attain")))
        records.append((step | ({"proofs": [steps for steps, _ in cases]} if cases else {}), noted, asked))
    kept, needed = [], set[str]()
    for step, noted, asked in reversed(records):
        if noted is None or noted & needed or EVERYTHING in needed:
            kept.append(step)
            needed |= asked
    return kept[::-1], needed
