"""Taking a `bound` step, and spelling what it bounds by."""

from collections.abc import Callable

from flint import fmpq, fmpz

from drverify.kernel.algebra import (
    NONNEGATIVE,
    Unproved,
    Value,
)
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.model import F, G
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import QUANTITIES
from drverify.prove.sdp.numbers import (
    Entry,
    as_value,
    relation,
)
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter
from drverify.prove.state.script import Script, Split, Stuck

Pursue = Callable[[Script, bool], None]


def bound(pursue: Pursue, script: Script, name: str, text: str, thorough: bool) -> None:
    def close(case: Script) -> None:
        case.tried = frozenset([*QUANTITIES, *case.context.statement.worst])
        case.aim = None if name == "error_bound" else text
        # The hypotheses are about other members, and so are of no use.
        forget_vectors(case.context, len(script.context.unknowns))
        try:
            pursue(case, thorough)
        except Split as split:  # The caller can make only those cases that it has names for.
            if not split.is_named_in(script.context):
                raise Stuck("found no multipliers that serve for all values of the parameters") from None
            raise

    insisting(script, lambda: script.take({"rule": "bound", "of": name, "by": text}, close))


def forget_vectors(context: Context, count: int) -> None:
    """Drop what is known of the vectors and values among the first so many unknowns."""
    context.facts = [
        (label, fact)
        for label, fact in context.facts
        if all(index >= count or is_parameter(context, index) for index in used(fact))
    ]


def algebraic(value: fmpq, digits: int) -> str | None:
    """A quadratic irrational that has so many digits in common with a number, and is too simple for luck."""
    if not (found := relation([value * value, value, fmpq(1)], digits)):
        return None
    a, b, c = found
    if not a or b * b <= 4 * a * c:
        return None
    (outside, inside), centre = split_square(b * b - 4 * a * c), fmpq(-b, 2 * a)
    root = spelling.times(str(fmpq(outside, 2 * abs(a)) * (1 if value > centre else -1)), f"sqrt({inside})")
    return spelling.total([str(centre), root] if centre else [root])


def insisting(script: Script, action: Callable[[], None], most: int = 12) -> None:
    """Supply the signs that the kernel asks for."""
    for _ in range(most):
        try:
            return action()
        except Unproved as gap:
            if any(index >= len(script.context.unknowns) for index in used(gap.value)):
                break
            script.take({"rule": "sign", "of": Signer(script).ensure(gap.value, gap.signs)})
        except Rejected as failure:
            raise Stuck(str(failure)) from None
    raise Stuck("a side condition on a worst case could not be met")


def exceeding_pair(context: Context) -> tuple[Value, Value]:
    """The two vectors of the latest `bound` step on a quantity of T."""
    *_, w, z = (value for name, value in context.values.items() if name.startswith("w."))
    return w, z


def reflected(context: Context, point: Value) -> Value:
    for view in (context.view(F), context.view(G)):
        point = context.one.constant(2) * context.prox(view, point) - point
    return point


def split_square(number: fmpz) -> tuple[fmpz, fmpz]:
    """a and b with a² b equal to the number, and no small square in b."""
    outside = fmpz(1)
    for prime, count in number.factor_smooth(20) if number > 0 else ():
        outside *= prime ** (count // 2)
    return outside, number // outside**2


def root_text(signer: Signer, square: Entry) -> str:
    """The square root of an entry, with whatever is a square taken outside."""
    context, value = signer.context, as_value(signer.context, square)
    if not value.top:
        return "0"
    constant, parts = spelling.factors(value)
    outside, _ = split_square(abs(constant.p * constant.q))
    root = context.one.constant(fmpq(outside, constant.q))
    for part, count in parts:
        for _ in range(abs(count) // 2):
            root = root * signer.value(part) if count > 0 else root / signer.value(part)
    rest = value / (root * root)
    text = signer.ensure(root if signer.sign(root) > 0 else -root, NONNEGATIVE)
    return (
        text if rest.top == rest.bottom else spelling.times(text, f"sqrt({signer.ensure(rest, NONNEGATIVE)})")
    )
