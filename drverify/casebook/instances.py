"""A claim about classes with an `any_integer` in it, put to the prover one small value at a time.

A generated member seldom attains a worst case, so examples alone would let a slightly false bound pass.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from itertools import islice, product
from math import prod
from typing import TypeVar, cast

from flint import fmpq

from drverify.claims import tree
from drverify.claims.case import CLASSES, Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import member_name
from drverify.errors import InputError, Unsupported
from drverify.evidence import Finding

Part = TypeVar("Part")
_MOST_INSTANCES = 6


def by_instances(case: Case, prove: Callable[[Case], Finding | None]) -> Finding | None:
    """`refuted` if an instance is, `proved` if all of them are, and else `unknown` with those that were."""
    integers = [member for member in case.members() if member.name not in CLASSES]
    if not (ranges := _ranges(case, integers)):
        return None
    choices = sorted(islice(product(*(values[:_MOST_INSTANCES] for values in ranges)), 1000), key=sum)
    proofs: dict[str, Finding] = {}
    for choice in choices[:_MOST_INSTANCES]:
        values = {member_name(case, member): str(k) for member, k in zip(integers, choice, strict=True)}
        where = " and ".join(f"{name} = {k}" for name, k in values.items())
        finding = prove(_instance(case, {m.serial: k for m, k in zip(integers, choice, strict=True)}))
        if finding and finding.verdict == "refuted":
            example = finding.counterexample
            example = example and replace(example, values=values | example.values)
            return replace(finding, reason=f"at {where}: {finding.reason}", counterexample=example)
        if finding and finding.verdict == "proved":
            proofs[where] = finding
    if not proofs:
        return None
    reason = f"proved for {', '.join(proofs)}"
    if len(proofs) < prod(values.stop - values.start for values in ranges):
        return Finding("unknown", reason)
    return Finding(
        "proved",
        f"{reason}, by certificates that the kernel checked",
        [block for proof in proofs.values() for block in proof.evidence],
        certificates=[document for proof in proofs.values() for document in proof.certificates],
    )


def _ranges(case: Case, members: list[tree.Member]) -> list[range]:
    """Empty unless every one is an `any_integer` with fixed ends."""
    if all(member.name == "any_integer" for member in members):
        with suppress(InputError, Unsupported):
            ends = map(Evaluator(case).member_arguments, members)
            return [range(given["least"], given["greatest"] + 1) for given in ends]
    return []


def _instance(case: Case, values: Mapping[int, int]) -> Case:
    def filled(part: Part) -> Part:
        if isinstance(part, tree.Member) and part.serial in values:
            return cast(Part, tree.Number(fmpq(values[part.serial]), kind=part.kind, place=part.place))
        if isinstance(part, tuple):
            return cast(Part, tuple(map(filled, part)))
        if isinstance(part, tree.Node):
            return replace(part, **{slot.name: filled(getattr(part, slot.name)) for slot in fields(part)})
        return part

    let = {name: filled(node) for name, node in case.let.items()}
    return replace(case, let=let, assume=filled(case.assume), claim=filled(case.claim))
