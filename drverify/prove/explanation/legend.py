"""How each point of a proof is defined, in the names of a vocabulary."""

import re
from collections.abc import Iterator

from drverify.evidence import Formula
from drverify.kernel.algebra import Value
from drverify.kernel.classes import SETS
from drverify.prove.explanation.vocabulary import Vocabulary, atom

HEADER = ("Of", "Point", "Subgradient, normal or image there")


def definitions(words: Vocabulary) -> Iterator[tuple[set[str], list[str | Formula]]]:
    """A row for each point: its member, the point and its subgradient; with the names it defines."""
    for number, point in words.context.points.items():
        halves = {half: vector for half, vector in (("x", point.x), ("u", point.u)) if vector is not None}
        names = {half: words.points[number, half] for half in halves}
        texts = {half: words.expanded(vector) for half, vector in halves.items()}
        if number in words.context.origins:
            texts |= _as_made(words, number, halves)
        lines = {
            half: name if name == texts[half] else f"{name} == {texts[half]}" for half, name in names.items()
        }
        cells: list[str | Formula] = [Formula(lines[half]) if half in lines else "" for half in "xu"]
        if len(halves) > 1 or names != texts:
            yield set(names.values()) - {"0"}, [point.member, *cells]


def _as_made(words: Vocabulary, number: int, halves: dict[str, Value]) -> dict[str, str]:
    """The halves of a point in terms of the prox or the gradient that made it."""
    context = words.context
    (dual, step), member = context.origins[number], context.points[number].member
    own, other = "ux" if dual else "xu"
    function, name = f"conj({member})" if dual else member, words.points[number, own]
    if step is None:
        return {other: f"gradient({function}, {name})"}
    argument = halves[own] + step * halves[other]
    start = words.name_of(argument) or name
    if start == name or not (start in context.statement.let or start.startswith("T(")):
        start = words.expanded(argument)
    is_set = not dual and context.member(member).family in SETS
    size = words.number(step)
    extra = "" if is_set or not (step - context.setting("gamma")).top else f", {size}"
    texts = {own: f"prox({function}, {start}{extra})"}
    if name != "0" and name not in re.findall(r"\w+", start):
        texts[other] = f"{start} - {name}" if size == "1" else f"({start} - {name})/{atom(size)}"
    return texts
