"""Signs and denominators in towers of square roots."""

from flint import fmpq

from drverify.kernel.algebra import NEGATIVE, POSITIVE, ZERO
from drverify.kernel.checker import generic
from drverify.kernel.syntax import parse, read_statement


def evaluate(text):
    return generic(read_statement({"vectors": ["w"], "claim": "0 <= 1"}), 16).evaluate(parse(text))


def test_a_number_too_near_zero_for_bounds_still_gets_its_sign():
    zero = "sqrt(2) + sqrt(3) - sqrt(5 + 2*sqrt(6))"
    assert evaluate(zero).signs == ZERO
    assert evaluate(f"{zero} + {fmpq(1, 10**300)}").signs == POSITIVE
    assert evaluate(f"{zero} - {fmpq(1, 10**300)}").signs == NEGATIVE


def test_a_vector_has_no_root_of_a_number_below_the_line():
    assert evaluate("w/(1 + sqrt(2 + sqrt(2)))").bottom.is_one()
    assert not evaluate("w/(1 + sqrt(2)) - (sqrt(2) - 1)*w").top


def test_a_denominator_whose_conjugate_vanishes_is_kept():
    assert evaluate("norm(w/(sqrt(2)*sqrt(3) + sqrt(6)))^2").signs != ZERO
    assert not evaluate("w/(sqrt(2)*sqrt(3) + sqrt(6))*(sqrt(2)*sqrt(3) + sqrt(6)) - w").top
