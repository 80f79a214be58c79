import mpmath
import pytest
import sympy
from flint import fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from drverify.arithmetic.elementary import PI, cos, exp, floor, log, power, sin, sqrt
from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import Arithmetic, exact
from drverify.arithmetic.real import enclose, lenient
from drverify.arithmetic.roots import (
    increasing_root,
    polynomial_root,
    rational_above,
    real_roots,
    simplest_between,
)
from drverify.arithmetic.spelling import spell
from drverify.arithmetic.symbolic import from_sympy, to_sympy
from drverify.errors import InputError, PastLimit, Undecided, Undefined, Unsupported

ROOT2, ROOT3 = sqrt(fmpq(2)), sqrt(fmpq(3))
IDENTITIES = [
    (sqrt(5 + 2 * sqrt(fmpq(6))), ROOT2 + ROOT3),
    (1 / (1 + ROOT2 + ROOT3), (2 + ROOT2 - sqrt(fmpq(6))) / 4),
    (power(fmpq(2), fmpq(1, 3)) ** 3, fmpq(2)),
    (cos(PI / 7) - cos(2 * PI / 7) + cos(3 * PI / 7), fmpq(1, 2)),
    (sin(PI / 10), (sqrt(fmpq(5)) - 1) / 4),
    (sqrt(fmpq(2 * 10**40)), ROOT2 * 10**20),
    (exp(log(ROOT2)), ROOT2),
    (PI * (1 / PI), fmpq(1)),
    (sqrt((PI - 4) ** 2), 4 - PI),
    (sqrt(PI * PI * 2), PI * ROOT2),
    (power(PI, fmpq(1, 3)) ** 3, PI),
    (PI * sqrt(5 + 2 * sqrt(fmpq(6))), PI * ROOT2 + PI * ROOT3),
    (log(fmpq(8)) / log(fmpq(2)), fmpq(3)),
    (log(2 * exp(fmpq(1)) / PI**2), 1 + log(fmpq(2)) - 2 * log(PI)),
    (power(fmpq(2), log(fmpq(5)) / log(fmpq(2))), fmpq(5)),
    ((exp(fmpq(1, 2)) + 1) * (exp(fmpq(1, 2)) - 1), exp(fmpq(1)) - 1),
    (sin(PI + 1) ** 2 + cos(PI + 1) ** 2, fmpq(1)),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES)
@pytest.mark.parametrize("digits", [30, 300, 440])
def test_identities_hold_and_near_misses_do_not(left, right, digits):
    assert left == right
    assert left < right + fmpq(1, 10**digits)
    assert left != right - fmpq(1, 10**digits)


def test_an_algebraic_near_miss_is_told_at_any_depth():
    assert sqrt(5 + 2 * sqrt(fmpq(6))) < ROOT2 + ROOT3 + fmpq(1, 10**1000)


@pytest.mark.parametrize("tiny", [PI / 10**100, exp(fmpq(1)) / 10**100, sin(fmpq(1)) ** 2 / 10**100])
def test_a_root_is_not_taken_for_its_conjugate(tiny):
    """The sum and the difference are both below the first precision, and only one of them cancels."""
    root, blur = sqrt(tiny * tiny * 2), PI * (1 / PI) - 1
    assert root - tiny * ROOT2 + blur == 0
    assert root + tiny * ROOT2 + blur > 0


def test_a_number_too_large_for_a_fraction_is_refused():
    huge = exp(fmpq(10**12))
    with pytest.raises(Unsupported, match="too large"):
        rational_above(huge)
    with pytest.raises(Unsupported, match="too large"):
        exact(Arithmetic(digits=30).number(1 / huge))
    assert floor(1 / huge) == 0 and rational_above(1 / huge) == 1


def test_a_convergent_of_a_surd_is_told_from_it():
    p, q = 1, 1
    for _ in range(801):
        p, q = p + 2 * q, p + q
    assert p * p - 2 * q * q == 1
    assert fmpq(p, q) > ROOT2


def test_a_transcendental_identity_is_undecided_unless_guesses_are_allowed():
    one = sin(fmpq(2)) / (2 * sin(fmpq(1)) * cos(fmpq(1)))
    with pytest.raises(Undecided):
        bool(one == 1)
    with lenient() as record:
        assert one == 1
    assert record.guess
    with lenient() as record:
        assert one < 1 + fmpq(1, 10**100)
    assert record.guess is None


@given(st.integers(-40, 40), st.integers(1, 24))
def test_sines_and_cosines_of_rational_angles_agree_with_mpmath(p, q):
    with mpmath.workdps(40):
        for mine, theirs in ((sin, mpmath.sinpi), (cos, mpmath.cospi)):
            assert abs(Arithmetic(digits=40).number(mine(PI * p / q)) - theirs(mpmath.mpf(p) / q)) < 1e-35


def test_real_roots_are_sympys():
    coefficients = [6, -2, -15, 2, 4, 1]
    expected = sympy.Poly(coefficients[::-1], sympy.Symbol("x")).real_roots()
    found = real_roots(fmpq_poly(coefficients))
    assert [float(root) for root in found] == pytest.approx([float(root) for root in expected])
    assert all(from_sympy(to_sympy(root)) == root for root in found)


def test_a_root_with_irrational_coefficients_is_exact():
    root = polynomial_root([-2 * ROOT2, fmpq(), fmpq(), fmpq(1)], fmpq(), fmpq(9))
    assert root == ROOT2
    assert root != ROOT2 + fmpq(1, 10**90)


def test_an_increasing_function_gives_its_root_to_any_precision():
    omega = increasing_root(lambda t: t * exp(t) - 1, fmpq(), fmpq(50), [])
    with mpmath.workdps(320):
        assert abs(Arithmetic(digits=300).number(omega) - mpmath.lambertw(1)) < mpmath.mpf(10) ** -295
    assert enclose(omega, 2048).rad() < enclose(fmpq(1, 10**600), 64)
    assert increasing_root(lambda t: 7 * t - 3, fmpq(), fmpq(50), []) == fmpq(3, 7)


def test_the_simplest_rational_in_an_interval():
    assert simplest_between(fmpq(314, 100), fmpq(315, 100)) == fmpq(22, 7)
    assert simplest_between(fmpq(-3, 5), fmpq(-2, 5)) == fmpq(-1, 2)


def test_floor_at_an_integer_in_disguise():
    assert floor(sqrt(5 + 2 * sqrt(fmpq(6))) - ROOT2 - ROOT3 + 4) == 4
    assert floor(-PI) == -4


@pytest.mark.parametrize(
    "work",
    [lambda: sqrt(1 - ROOT2), lambda: log(fmpq()), lambda: INF - INF, lambda: INF * 0, lambda: sin(INF)],
)
def test_what_has_no_value_says_so(work):
    with pytest.raises(Undefined):
        work()


def test_a_huge_power_is_refused_and_a_harmless_one_is_not():
    with pytest.raises(PastLimit):
        power(fmpq(9), fmpq(9**9))
    assert power(fmpq(-1), fmpq(10**30 + 1)) == -1


def test_a_bracket_decides_only_what_it_can():
    x = Between(fmpq(2), fmpq(3))
    assert 1 / x <= fmpq(1, 2) and sqrt(x) > 1 and x != 4 and x < INF
    for claim in (lambda: x < 3, lambda: x == 2, lambda: x * x >= 5):
        with lenient(), pytest.raises(Undecided):
            claim()


def test_an_estimate_is_used_only_as_a_guess():
    steps = Between(fmpq(100), INF, "the run went on", Between(INF, INF))
    assert not steps <= 99
    with pytest.raises(Undecided):
        bool(steps == INF)
    with lenient() as record:
        assert steps == INF and steps != 5000
    assert record.guess == "the run went on"


def test_floats_mean_their_decimals_and_nan_is_refused():
    assert exact(0.1) == fmpq(1, 10)
    assert exact(sympy.sqrt(8)) == 2 * ROOT2
    with pytest.raises(InputError):
        exact(float("nan"))


def test_exact_spellings_read_back_and_others_are_marked():
    assert spell((6 - 2 * ROOT3) / 11) == "6/11 - 2*sqrt(3)/11"
    assert spell(power(fmpq(2), fmpq(1, 3))).startswith("≈1.259921049894")
