"""Runs hypothesis as a library: seeded, silent, bounded by counts, and leaving nothing on disk."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import hypothesis
from hypothesis import control
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers


class Enough(BaseException):
    """Ends a search at once. Hypothesis would take any `Exception` for a failing example."""


class _Found(Exception):
    pass


def search(attempt: Callable[[st.DrawFn], bool], seed: int, most: int) -> None:
    """Calls `attempt` up to `most` times, and once it has returned True goes on with simpler draws.

    `attempt` keeps what it learns. An exception in it ends the search and is raised again.
    """
    errors: list[Exception] = []

    @st.composite
    def attempts(draw: st.DrawFn) -> bool:
        try:
            return attempt(draw)
        except hypothesis.errors.HypothesisException:
            raise
        except Exception as error:
            errors.append(error)
            raise Enough from None

    def run(found: bool) -> None:
        if found:
            raise _Found

    settings = hypothesis.settings(
        max_examples=most,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        report_multiple_bugs=False,
        print_blob=False,
    )
    # Hypothesis calls an attempt that was cut short flaky, since the same draws once went further.
    ended = suppress(Enough, _Found, hypothesis.errors.Flaky)
    with _no_outer_test(), _no_harvested_constants(), warnings.catch_warnings(), ended:
        warnings.simplefilter("ignore", hypothesis.errors.HypothesisWarning)
        hypothesis.seed(seed)(settings(hypothesis.given(attempts())(run)))()
    if errors:
        raise errors[0]


def _no_outer_test() -> AbstractContextManager[Any]:
    """Inside somebody's `@given`, hypothesis would refuse a second one. This search is one step of theirs."""
    return control._current_build_context.with_value(None)


@contextmanager
def _no_harvested_constants() -> Iterator[None]:
    """Hypothesis mixes in constants from whichever modules are loaded, and caches them on disk."""
    module: Any = providers
    original = getattr(module, "_get_local_constants", None)
    if original is not None:
        module._get_local_constants = module.Constants
    try:
        yield
    finally:
        module._get_local_constants = original
