"""The strategies that draw numbers, as Python's callers get them. The package itself draws flint's own."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from hypothesis import strategies as st

from drverify.arithmetic.mixing import mixing
from drverify.strategies import _numbers, _sets

Options = ParamSpec("Options")
Drawn = TypeVar("Drawn")


def _mixing(
    strategy: Callable[Options, st.SearchStrategy[Drawn]],
) -> Callable[Options, st.SearchStrategy[Drawn]]:
    @wraps(strategy)
    def public(*arguments: Options.args, **keywords: Options.kwargs) -> st.SearchStrategy[Drawn]:
        return strategy(*arguments, **keywords).map(mixing)

    return public


rationals = _mixing(_numbers.rationals)
vectors = _mixing(_numbers.vectors)
matrices = _mixing(_numbers.matrices)
semidefinite_matrices = _mixing(_numbers.semidefinite_matrices)
points_in = _mixing(_sets.points_in)
