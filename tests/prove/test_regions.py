import pytest
from support.proving import case

from drverify.kernel.syntax import read_statement
from drverify.prove.constants import tight_constants
from drverify.prove.regions import merged

STATEMENT = read_statement({"parameters": ["s", "t"], "assume": ["s > 0", "t > 0"], "claim": "1 > 0"})


def pieces(*rows):
    return [(conditions.split(" and "), (formula, formula)) for conditions, formula in rows]


def test_a_needless_split_and_a_boundary_are_merged():
    found = pieces(("t < 1 and s < 2", "s"), ("t < 1 and s >= 2", "s"), ("t == 1", "s*1"), ("t > 1", "s*t"))
    assert merged(STATEMENT, found) == pieces(("t <= 1", "s"), ("t >= 1", "s*t"))


@pytest.mark.parametrize("beyond", ["t + 1/10^30", "inf"])
def test_a_boundary_where_the_formulas_differ_stays_on_its_side(beyond):
    found = pieces(("t <= 1", "1"), ("t > 1", beyond))
    assert merged(STATEMENT, found) == found


def test_regions_that_no_conjunction_describes_stay_apart():
    found = pieces(("t < 1", "1"), ("t >= 1 and t <= 2", "2"), ("t > 2", "1"))
    assert sorted(merged(STATEMENT, found)) == sorted(found)


def test_a_smooth_strongly_convex_function_has_two_cases():
    """Giselsson and Boyd's factor, at alpha = 1/2."""
    setting = {"f": "convex(strong=sigma, smooth=beta)", "g": "convex()"}
    blocks = tight_constants(
        case([], "sigma beta gamma", assume=["0 < sigma < beta", "gamma > 0"], **setting)
    )
    assert [(block.label, block.source) for block in blocks] == [
        ("where sigma*beta*gamma^2 <= 1", "contraction == 1/(sigma*gamma + 1)"),
        ("where sigma*beta*gamma^2 >= 1", "contraction == beta*gamma/(beta*gamma + 1)"),
        ("where sigma*beta*gamma^2 <= 1", "error_bound == (sigma*gamma + 1)/(sigma*gamma)"),
        ("where sigma*beta*gamma^2 >= 1", "error_bound == beta*gamma + 1"),
    ]
