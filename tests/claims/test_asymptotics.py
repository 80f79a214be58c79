"""Closed forms and lasting signs, against plain iteration in Python's fractions."""

import random
from contextlib import suppress
from fractions import Fraction
from functools import partial

import pytest
from flint import fmpq

from drverify.claims.asymptotics.orbits import at_late_indices
from drverify.claims.asymptotics.recurrences import NoLastingSign, Oscillates, Recurrent
from drverify.claims.asymptotics.scope import SequenceEvaluator
from drverify.claims.building import build_case
from drverify.errors import Unsupported


def exact(value):
    return fmpq(value.numerator, value.denominator)


def small(rng):
    return Fraction(rng.randint(-6, 6), rng.choice((1, 2, 4, 5)))


def test_a_lasting_sign_lasts_and_an_oscillation_goes_on():
    rng, seen = random.Random(1), set()
    for _ in range(150):
        weights = [small(rng) or Fraction(1) for _ in range(rng.randint(1, 4))]
        terms = [small(rng) for _ in weights]
        while len(terms) < 300:
            terms.append(sum(w * t for w, t in zip(weights, terms[-len(weights) :], strict=True)))
        sequence = Recurrent.of(lambda i, terms=terms: exact(terms[i]), len(weights))
        assert sequence(299) == exact(terms[299])
        signs = [(term > 0) - (term < 0) for term in terms]
        try:
            sign, since = sequence.lasting_sign
            assert set(signs[since:]) <= {sign}
            seen.add(sign)
        except Oscillates:
            assert {1, -1} <= set(signs[100:])
            seen.add("both")
        except NoLastingSign:
            pass
    assert {1, -1, "both"} <= seen


@pytest.mark.parametrize("seed", range(4))
def test_a_closed_form_of_a_piecewise_affine_run_is_the_run(seed):
    rng, established = random.Random(seed), 0
    for _ in range(15):
        a, b, c, d, low, first, second = (small(rng) for _ in range(7))
        lines = [
            f"x[0] = {40 * first}",
            f"x[1] = {second}",
            f"x[k+2] = ({a / 4})*x[k] + max(({b / 3})*x[k+1] + {c}, {low}) + ({d})*(-1/2)^k",
        ]
        terms = [40 * first, second]
        for k in range(400):
            terms.append(a / 4 * terms[k] + max(b / 3 * terms[k + 1] + c, low) + d * Fraction(-1, 2) ** k)
        scope = SequenceEvaluator(build_case("", sequences=lines))
        with suppress(Unsupported):
            (form,), since = at_late_indices(partial(scope.term, "x"))
            established += 1
            for k in range(since, len(terms), 7):
                assert (form if isinstance(form, fmpq) else form.at(k)) == exact(terms[k])
    assert established >= 8
