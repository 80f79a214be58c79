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
from drverify.claims.small_indices import short_cycles, small_instances
from drverify.claims.spelling import unparse
from drverify.claims.unrolling import as_written
from drverify.errors import InputError, Unsupported
from drverify.evidence import Counterexample, Finding
from drverify.prove.maps.runs import as_sequences

Part = TypeVar("Part")
_MOST_INSTANCES = 6
_LONGEST_RUN = 20
"""One integer that stays within this is tried to its end while it is proved, if that is quick."""


def by_instances(case: Case, prove: Callable[[Case], Finding | None]) -> Finding | None:
    """`refuted` if an instance is, `proved` if all of them are, and else `unknown` with those that were."""
    integers = [member for member in case.members() if member.name not in CLASSES]
    if not (ranges := _ranges(case, integers)):
        return None
    is_short = len(ranges) == 1 and 0 <= ranges[0].start <= ranges[0].stop <= _LONGEST_RUN + 1
    most = _LONGEST_RUN + 1 if is_short and set(case.parameters) <= {"gamma"} else _MOST_INSTANCES
    choices = sorted(islice(product(*(values[:most] for values in ranges)), 1000), key=sum)
    proofs: dict[str, Finding] = {}
    for count, choice in enumerate(choices[:most]):
        if count >= _MOST_INSTANCES and len(proofs) < count:
            break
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


def by_first_indices(case: Case, ask: Callable[[Case], Finding | None]) -> Finding | None:
    """Puts a claim for every k to an engine at the least k, for as long as that proves them.

    The answer is `refuted`, or `unknown` with the values that were proved, or None if there are none.
    """
    proved = []
    for values, instance in islice(small_instances(case), 3 if case.parameters else 5):
        try:
            finding = ask(instance)
        except InputError:
            break
        where = ", ".join(f"{name} = {value}" for name, value in values.items())
        if finding and finding.verdict == "refuted":
            example = finding.counterexample and as_written(instance, finding.counterexample)
            if example:
                example = replace(example, values={n: str(v) for n, v in values.items()} | example.values)
            return replace(
                finding, reason=f"at {where}: " * bool(where) + finding.reason, counterexample=example
            )
        if not (finding and finding.verdict == "proved" and where):
            break
        proved.append(where)
    return Finding("unknown", f"no counterexample exists at {', nor at '.join(proved)}") if proved else None


def by_short_cycles(case: Case, ask: Callable[[Case], Finding | None]) -> Finding | None:
    """Refutes a limit by a periodic run, if an engine finds members that have one."""
    for period, part, instance in short_cycles(as_sequences(case)):
        with suppress(InputError):
            finding = ask(instance)
            if finding and finding.verdict == "refuted" and finding.counterexample:
                values = as_written(instance, finding.counterexample).values
                reason = f"a run repeats every {period} steps, and is not at rest: {finding.reason}"
                return replace(finding, reason=reason, counterexample=Counterexample(values, unparse(part)))
    return None
