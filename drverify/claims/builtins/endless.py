"""Names that speak of a whole sequence, or of every example at once. Plain evaluation gives them no value."""

from drverify.claims.sequences import RATE
from drverify.claims.signatures import builtin
from drverify.errors import Unsupported


@builtin("-> indices")
def naturals() -> None:
    raise Unsupported("a `for` over naturals cannot be run to its end")


def _over_naturals(terms: object) -> None:
    naturals()


for _name, _result in {
    "eventually": "statement",
    "converges": "statement",
    "lim": "any",
    RATE: "scalar",
}.items():
    builtin(f"any -> {_result}", name=_name)(_over_naturals)


@builtin("scalar -> scalar")
def worst(e: object) -> None:
    raise Unsupported("no one example gives the value of a worst case")
