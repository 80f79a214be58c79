"""An example of a statement's assumptions, which shows that it is about something."""

from itertools import islice

from drverify.kernel.syntax import Statement
from drverify.prove.witnesses.examples import Found, Search, admissible


def satisfying(statement: Statement, size: int, dimension: int | None = None) -> Found | None:
    """An example of the assumptions, the simplest that is found."""
    search = Search(statement, size, False, dimension)
    for parameters in admissible(statement, size):
        if found := search.trivial(parameters):
            return found
    for parameters in islice(admissible(statement, size), 8):
        if (
            found := search.explicit(parameters, 1, 40)
            or search.interpolated(parameters)
            or search.explicit(parameters, 2, 60)
        ):
            return found
    return None
