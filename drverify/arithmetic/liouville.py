"""How small an algebraic number can be without being zero."""

from flint import fmpz

from drverify.arithmetic.atoms import Atom, Combination, atoms_in_order
from drverify.arithmetic.scalar import Scalar, rational

_LARGEST_ZERO_BOUND = 1 << 18


def zero_bound(value: Combination) -> int | None:
    """Bits b with |value| ≥ 2⁻ᵇ unless it is zero: its degree times its height, by Liouville's inequality."""
    heights: dict[Atom, int] = {}

    def height(number: Scalar) -> int:
        if not isinstance(number, Combination):
            return int(rational(number).height_bits())
        coefficients = (number.constant, *number.terms.values())
        denominator = fmpz(1)
        for coefficient in coefficients:
            denominator = denominator.lcm(coefficient.q)
        length = sum(abs(c.p) * (denominator // c.q) for c in coefficients)
        return int(max(denominator, length).bit_length()) + sum(heights[a] for a in number.terms)

    degree = 1
    for part in atoms_in_order(value):
        if part.degree is None:
            return None
        degree *= part.degree
        heights[part] = part.height(sum(map(height, part.inputs)))
        if degree * heights[part] > _LARGEST_ZERO_BOUND:
            return None
    bound = degree * height(value)
    return bound if bound <= _LARGEST_ZERO_BOUND else None
