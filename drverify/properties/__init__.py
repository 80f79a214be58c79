"""One-line checks of a problem's iteration, or of your own step, in mpmath.

Each runs from the problem's `start` alone, or else from starts that hypothesis draws and shrinks, and
returns a `Result` that is `tested`, `refuted` or `unknown`. The inequalities are the laws of `audit`.
"""

from drverify.properties._checks import error_bound, fejer, identifies_support, terminates
from drverify.strategies import problems

__all__ = ["error_bound", "fejer", "identifies_support", "problems", "terminates"]
