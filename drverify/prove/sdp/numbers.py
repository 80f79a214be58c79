"""The field that multipliers live in: the rationals, or functions of the parameters and their roots."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Protocol, Self, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mat

from drverify.arithmetic.roots import simplest_between
from drverify.kernel.algebra import ZERO, Value
from drverify.kernel.knowledge import Knowledge, used
from drverify.prove.sdp.budget import spend


class Symbolic:
    """An entry that is not a rational number, and so is never zero. It mixes with those in arithmetic."""

    __slots__ = ()

    @abstractmethod
    def __add__(self, other: "Entry | int") -> "Entry": ...

    @abstractmethod
    def __mul__(self, other: "Entry | int") -> "Entry": ...

    @abstractmethod
    def __neg__(self) -> Self: ...

    @abstractmethod
    def __truediv__(self, other: "Entry | int") -> "Entry": ...

    @abstractmethod
    def __rtruediv__(self, other: "Entry | int") -> "Entry": ...

    def __radd__(self, other: "Entry | int") -> "Entry":
        return self + other

    def __rmul__(self, other: "Entry | int") -> "Entry":
        return self * other

    def __sub__(self, other: "Entry | int") -> "Entry":
        return self + -other

    def __rsub__(self, other: "Entry | int") -> "Entry":
        return -self + other


Entry: TypeAlias = Symbolic | fmpq
"""Of an exact matrix. It is false when it is zero."""
Sample = tuple[fmpq, ...]
"""A number for each unknown of the ring. A root that is irrational is given to `ROOT_BITS` bits."""

ROOT_BITS = 500


class Element(Symbolic):
    """A function of the parameters and of roots, in the kernel's own ring."""

    __slots__ = ("context", "value")

    def __init__(self, context: Knowledge, value: Value) -> None:
        self.context, self.value = context, value

    def __add__(self, other: Entry | int) -> Entry:
        return element(self.context, self.value + as_value(self.context, other)) if other else self

    def __mul__(self, other: Entry | int) -> Entry:
        return element(self.context, self.value * as_value(self.context, other)) if other else fmpq(0)

    def __truediv__(self, other: Entry | int) -> Entry:
        return element(self.context, self.value / as_value(self.context, other))

    def __rtruediv__(self, other: Entry | int) -> Entry:
        return element(self.context, as_value(self.context, other) / self.value)

    def __neg__(self) -> "Element":
        return Element(self.context, -self.value)


def element(context: Knowledge, value: Value) -> Entry:
    """`value` as an entry: an `fmpq` if it is rational, and with no root of a number in its denominator."""
    if not (value.top.is_constant() and value.bottom.is_one()):
        spend((len(value.top) + len(value.bottom)) ** 1.5 / 2000)
        value = context.reduce(value)
        if context.roots and is_number(context, value):
            value = context.settle(_rationalised(context, value))
            if value.signs == ZERO:
                return fmpq(0)
    if value.top.is_constant() and value.bottom.is_one():
        return value.top.leading_coefficient() if value.top else fmpq(0)
    return Element(context, Value(value.top, value.bottom))


def _rationalised(context: Knowledge, value: Value) -> Value:
    for index in reversed(context.roots):
        if value.bottom.degrees()[index] > 0:
            root = context.ring.gen(index)
            slope, rest = divmod(value.bottom, root)
            conjugate = context.settle(Value(rest - slope * root, context.one.top))
            if conjugate.signs != ZERO:
                top, bottom = (
                    Value(part * conjugate.top, context.one.top) for part in (value.top, value.bottom)
                )
                value = context.reduce(top) / context.reduce(bottom)
    return value


def as_value(context: Knowledge, entry: Entry | int) -> Value:
    return entry.value if isinstance(entry, Element) else context.one.constant(entry)


def is_number(context: Knowledge, value: Value) -> bool:
    return all(k in context.roots and is_number(context, context.roots[k]) for k in used(value))


def sparse_terms(polynomial: fmpq_mpoly) -> list[tuple[tuple[int, ...], fmpq]]:
    """Read from the polynomial's text, for flint's own `terms` lists an exponent for every unknown of the
    ring."""
    texts = str(polynomial).replace(" - ", " + ").split(" + ") if polynomial else []
    keys = [_monomial(text[text.index("x") :]) if "x" in text else () for text in texts]
    return list(zip(keys, polynomial.coeffs(), strict=True))


@lru_cache(maxsize=20_000)
def _monomial(text: str) -> tuple[int, ...]:
    powers = (factor[1:].partition("^") for factor in text.split("*"))
    return tuple(int(index) for index, _, count in powers for _ in range(int(count or 1)))


def square_root(number: fmpq) -> fmpq:
    """Exact for a square, and otherwise to `ROOT_BITS` bits."""
    return fmpq((number.p * number.q << 2 * ROOT_BITS).isqrt(), number.q << ROOT_BITS)


def evaluate(value: Value, sample: Sample) -> fmpq:
    """Raises ZeroDivisionError at a pole."""
    return value.top(*sample) / value.bottom(*sample)


def with_roots(context: Knowledge, numbers: Sequence[fmpq]) -> Sample:
    """The sample with these parameters. A root of a negative number is taken as that of its negative."""
    sample = [*numbers, *[fmpq(0)] * (context.ring.nvars() - len(numbers))]
    for index, radicand in context.roots.items():
        if not radicand.order:
            sample[index] = square_root(abs(evaluate(radicand, tuple(sample))))
    return tuple(sample)


def at(entry: Entry, sample: Sample) -> fmpq:
    return evaluate(entry.value, sample) if isinstance(entry, Element) else entry


def approximate(entry: Entry) -> fmpq:
    """The value of an entry that has no parameter in it."""
    if not isinstance(entry, Element):
        return entry
    sample = [fmpq(0)] * entry.context.ring.nvars()
    for index, radicand in entry.context.roots.items():
        if is_number(entry.context, radicand):
            sample[index] = square_root(abs(evaluate(radicand, tuple(sample))))
    return evaluate(entry.value, tuple(sample))


def field_basis(entries: Iterable[Entry]) -> list[Entry]:
    """Products of the first few roots that occur in some numbers. They span the field of those."""
    irrational = [entry for entry in entries if isinstance(entry, Element)]
    basis: list[Entry] = [fmpq(1)]
    for index in sorted({index for entry in irrational for index in used(entry.value)})[:3]:
        context = irrational[0].context
        root = element(context, context.values[context.unknowns[index][0]])
        basis += [entry * root for entry in basis]
    return basis


class Binary(Protocol):
    def as_integer_ratio(self) -> tuple[int, int]: ...


def from_float(number: Binary) -> fmpq:
    top, bottom = number.as_integer_ratio()
    return fmpq(int(top), int(bottom))


def near(number: fmpq, tolerance: fmpq) -> fmpq:
    return simplest_between(number - tolerance, number + tolerance)


def relation(numbers: Sequence[fmpq], digits: int) -> list[fmpz] | None:
    """Integers, too small for luck, that combine numbers known to so many digits to zero."""
    scale, count = fmpz(10) ** digits, len(numbers)
    rows = [[int(i == j) for j in range(count)] + [(numbers[i] * scale).floor()] for i in range(count)]
    best = fmpz_mat(rows).lll().tolist()[0]
    return best[:count] if max(map(abs, best)) ** count < scale // 10**5 else None
