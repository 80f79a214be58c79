import re

import pytest

from drverify.claims.building import build_case
from drverify.errors import InputError


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("(T^2)(w) == w", "T(w, 2)"),
        ("T^2 w == w", "T(w, 2)"),
        ("Tw == w", "write T(w)"),
        ("A.T w == w", "an operator is missing"),
        ("prox_f(w) == w", "prox(f, w)"),
        ("forall x, y: x == y", 'vectors = ["x", "y"]'),
        ("forall k: k >= 0", 'integers = ["k"]'),
        ("forall w in fix, T(w) == w", 'assume = ["w in fix"]'),
        ("w == 0 => norm(w) == 0", "`implies`"),
        ("T(w, k) == w", "declare it in integers"),
    ],
)
def test_a_hint_gives_the_spelling(text, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        build_case("", vectors=["w"], let={"f": "l1(2)", "g": "orthant(2)", "A": "eye(2)"}, claim=[text])
