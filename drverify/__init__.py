"""Proofs, counterexamples and honest tests for claims about Douglas-Rachford splitting and ADMM.

The public interface is the names that `__init__.pyi` lists. Each loads when it is first used, so that the
command line and the kernel start without numpy or sympy.

PYTEST_DONT_REWRITE: pytest need not warn if the package was imported before its plugin.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
