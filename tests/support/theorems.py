"""Short ways to put a theorem to the search, and to put steps of one's own to the kernel."""

from drverify.claims.building import build_case
from drverify.evidence import Effort
from drverify.kernel.formats import check
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.claims import define
from drverify.prove.theorems.engine import decide


def case(claim, *, parameters="", vectors="", integers="", sequences=(), assume=(), lemmas=(), **let):
    return build_case(
        "test",
        parameters=parameters.split(),
        vectors=vectors.split(),
        integers=integers.split(),
        sequences=sequences,
        let=let,
        assume=assume,
        lemmas=lemmas,
        claim=[claim] if isinstance(claim, str) else claim,
    )


def finding(*arguments, illustrate=False, **keywords):
    """The search's answer. A proof must come with certificates, which are checked again."""
    found = decide(case(*arguments, **keywords), Effort(illustrate=illustrate))
    if found is not None and found.verdict == "proved":
        assert [check(certificate)[0] for certificate in found.certificates][:1] == ["Proved:"]
    return found


def is_proved(*arguments, **keywords):
    found = finding(*arguments, **keywords)
    return found is not None and found.verdict == "proved"


def author(*assume, numbers="", vectors="", **rest):
    """A development with arbitrary sequences of `numbers` and `vectors`, whose finite premises are searched
    for. So a step is refused only if the kernel refuses it, or a premise is out of reach."""
    kinds = dict.fromkeys(numbers.split(), "number") | dict.fromkeys(vectors.split(), "vector")
    sequences = {name: {"kind": kind} for name, kind in kinds.items()} | rest.pop("sequences", {})
    if "points" in rest:
        rest["vectors"] = rest.pop("points")
    table = {"index": "n", "sequences": sequences, "assume": list(assume), "claim": "0 == 0"} | rest
    define(development := Author(table))
    return development
