import re
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice
from pathlib import Path

import flint
import mpmath

import drverify


def run(digits):
    f, g = drverify.quadratic([[2]], [0]), drverify.zero(1)
    return next(islice(drverify.douglas_rachford(f, g, [1], arithmetic=digits), 300, None)).governing[0]


def test_runs_in_two_threads_keep_their_own_precision():
    precision, interval = flint.ctx.prec, sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(2) as pool:
            found = list(pool.map(run, [300, 20] * 4))
    finally:
        sys.setswitchinterval(interval)
    assert flint.ctx.prec == precision
    with mpmath.workdps(320):
        assert all(abs(mpmath.mpf(w) * 3**300 - 1) < mpmath.mpf(10) ** -295 for w in found[::2])


def test_the_recursion_limit_is_given_back():
    limit = sys.getrecursionlimit()
    assert drverify.function("x", "x^2")([3]) == 9
    assert drverify.Problem("quadratic([[2]], [0])", "zero(1)").contraction == Fraction(1, 3)
    assert sys.getrecursionlimit() == limit


def test_only_one_module_sets_each_setting_of_the_process():
    sources = {path: path.read_text("utf-8") for path in Path(drverify.__file__).parent.rglob("*.py")}
    for setting, home in ((r"ctx\.(work|prec = |dps = )", "precision.py"), ("setrecursionlimit", "stack.py")):
        assert [path.name for path, text in sources.items() if re.search(setting, text)] == [home]
