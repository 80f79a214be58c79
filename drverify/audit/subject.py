"""Calling somebody's code, and the faults that need no mathematics."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from drverify.audit.clock import Clock
from drverify.audit.findings import Call, Fault, Floats, literal, written
from drverify.audit.inputs import Space
from drverify.audit.options import shown
from drverify.catalogue.own import STEP_NAMES
from drverify.errors import InputError
from drverify.text import shorten

_LEADING_STEP_NAMES = (*STEP_NAMES, "alpha", "sigma", "mu")
_POINT_NAMES = ("x", "y", "z", "u", "v", "w", "input", "point", "data", "vector", "arr", "array")
_MOST_REMEMBERED = 300


class Broken(Exception):
    """The code gave no usable answer."""

    def __init__(self, fault: Fault, subject: "Subject") -> None:
        self.fault, self.subject = fault, subject


@contextmanager
def quietly() -> Iterator[None]:
    """Right code may divide by zero in a branch that it discards, even where warnings are errors."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def name_of(function: object) -> str:
    name = getattr(function, "__name__", type(function).__name__)
    if not inspect.ismethod(function):
        return str(name)
    # A decorator may have renamed the method.
    members = inspect.getmembers_static(kind := type(function.__self__))
    return f"{kind.__name__}.{next((key for key, member in members if member is function.__func__), name)}"


def described(error: BaseException) -> str:
    return shorten(f"{type(error).__name__}: {error}", 300)


def real_array(answer: object, size: int) -> Floats | None:
    """A flat copy of anything that holds `size` real numbers, in its own float type if it has one."""
    try:
        array = np.asarray(answer)
        if answer is None or array.size != size or array.dtype.kind not in "fiubcO":
            return None
        # A general eigensolver leaves imaginary parts of the size of its rounding.
        if array.dtype.kind == "c":
            if np.abs(array.imag).max() > 1e-6 * max(1, np.abs(array).max()):
                return None
            array = array.real
        return array.astype(array.dtype if array.dtype.kind == "f" else float).ravel()
    except (TypeError, ValueError, RuntimeError):
        return None


def _complex_array(answer: object, size: int) -> Floats | None:
    with suppress(TypeError, ValueError, RuntimeError):
        if (array := np.asarray(answer)).dtype.kind == "c" and array.size == size:
            return array.flatten()
    return real_array(answer, size)


class Subject:
    """A prox that is called on fresh arrays, and whose answers are copied and checked."""

    def __init__(
        self,
        function: Callable[..., Any],
        space: Space,
        clock: Clock,
        label: str = "prox",
        takes_step: bool | None = None,
    ) -> None:
        self.function, self.space, self.clock, self.label = function, space, clock, label
        self.notes: list[str] = []
        self.keyword: str | None = None
        self.step_first = self.names_point_first = False
        self.takes_step = self._find_step(takes_step)
        self.may_overwrite = False
        """Set once that fault is on record, so that the search for others can go on."""
        self.coarsest = float(np.finfo(space.dtype).eps)
        """The machine epsilon of the least precise type that went in or came out."""
        self._answers: dict[tuple[bytes, float], Floats] = {}

    def __call__(self, x: Floats, step: float) -> Floats:
        key = x.tobytes(), step
        if key not in self._answers:
            if len(self._answers) > _MOST_REMEMBERED:
                self._answers.clear()
            self._answers[key] = self.answer(x, step)
        return self._answers[key]

    def answer(self, x: Floats, step: float, dtype: object = None) -> Floats:
        argument, shape = self.space.argument(x, dtype), self.space.shape

        def broken(property: str, message: str, got: object, wanted: object, *test: str) -> Broken:
            fault = self.fault(property, f"The {self.label} {message}", x, step, got, wanted, test, dtype)
            return Broken(fault, self)

        try:
            result = self.clock.call(
                lambda: self._invoke(argument, step),
                lambda: f"{self.label}({self.space.written(x)}, step {step})",
            )
        except (Exception, SystemExit) as error:
            raise broken("no exception", f"raised {described(error)}", described(error), None) from error
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(f"The {self.label} was running at x = {self.space.written(x)}, step = {step}.")
            raise
        if not self.may_overwrite and not np.array_equal(self.space.flat(argument), x):
            test = "assert np.array_equal(x, before)"
            raise broken("input unchanged", "overwrote its input.", argument, self.space.shaped(x), test)
        count, kind = math.prod(shape), "complex" if self.space.is_complex else "real"
        p = (_complex_array if self.space.is_complex else real_array)(result, count)
        if p is None:
            kinds = "fiuc" if self.space.is_complex else "fiu"
            test = f"assert np.size(p) == x.size and np.asarray(p).dtype.kind in {kinds!r}"
            raise broken("shape", f"did not return {count} {kind} numbers.", shown(result), None, test)
        if not np.isfinite(p).all():
            test = "assert np.isfinite(p).all()"
            raise broken("finite", "returned NaN or infinity.", p.reshape(shape), "finite numbers", test)
        if p.dtype != float and dtype is None:
            self.coarsest = max(self.coarsest, float(np.finfo(p.dtype).eps))
        return self.space.flat(p)

    def call(self, x: Floats, step: float, wanted: Floats | None = None) -> Call:
        """The record of a call that is known to answer."""
        got, implied = self.space.shaped(self(x, step)), None if wanted is None else self.space.shaped(wanted)
        return Call(self.label, self.space.argument(x), step if self.takes_step else None, got, implied)

    def fault(
        self,
        property: str,
        message: str,
        x: Floats,
        step: float,
        got: object,
        wanted: object,
        test: tuple[str, ...],
        dtype: object = None,
    ) -> Fault:
        """`test` is lines of Python about `x` and its flat answer `p`."""
        argument = self.space.argument(x, dtype)
        lines = [
            f"import numpy as np  # {self.label} is {name_of(self.function)}",
            f"x = {literal(argument)}",
        ]
        if property == "input unchanged":
            lines.append("before = x.copy()")
        lines += [f"p = {self.spelt('x', step)}", *test]
        given_step = step if self.takes_step else None
        return Fault(property, message, argument, given_step, got, wanted, "\n".join(lines))

    def spelt(self, argument: str, step: float) -> str:
        """A call in Python, with its answer made flat."""
        if self.step_first:
            return f"np.ravel({self.label}({step!r}, {argument}))"
        rest = f", {self.keyword + '=' if self.keyword else ''}{step!r}" if self.takes_step else ""
        return f"np.ravel({self.label}({argument}{rest}))"

    def _invoke(self, argument: Floats, step: float) -> Any:
        if not self.takes_step:
            return self.function(argument)
        if self.keyword:
            return self.function(argument, **{self.keyword: step})
        return self.function(step, argument) if self.step_first else self.function(argument, step)

    def _find_step(self, stated: bool | None) -> bool:
        try:
            signature = inspect.signature(self.function)
        except (TypeError, ValueError):
            return self._accepts_two() if stated is None else stated
        first, second, *_ = (*(name.lower() for name in signature.parameters), "", "")
        self.names_point_first = first in _POINT_NAMES
        if first in _LEADING_STEP_NAMES and second in _POINT_NAMES and stated is not False:
            with suppress(TypeError):
                signature.bind(1, 0)
                self.notes.append(
                    f"The {self.label} takes its step first, so it was called as ({first}, {second})."
                )
                self.step_first = True
                return True
        rest = list(signature.parameters.values())[1:]
        if any(p.kind is p.VAR_POSITIONAL for p in signature.parameters.values()) and stated is None:
            stated = None if rest and rest[0].kind is rest[0].POSITIONAL_OR_KEYWORD else self._accepts_two()
        rest = [p for p in rest if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        required = [p for p in rest if p.default is p.empty]
        named = [p for name in STEP_NAMES for p in rest if p.name == name]
        step = next(iter(required + named), None)
        takes_step = step is not None if stated is None else stated
        if step is not None and (step is not rest[0] or step.kind is step.KEYWORD_ONLY):
            self.keyword = step.name
        if rest and step is None and stated is None and rest[0].name != "out":
            self.notes.append(
                f"The parameter `{rest[0].name}` of the {self.label} kept its default. "
                "If it is the step, pass takes_step=True."
            )
        try:
            by_name = {self.keyword: 1} if takes_step and self.keyword else {}
            signature.bind(*[0] * (1 + takes_step - len(by_name)), **by_name)
        except TypeError as error:
            raise InputError(
                f"the {self.label} must take (x, step) or (x), and takes {signature}: {error}. "
                "Fix its other arguments with a lambda or functools.partial."
            ) from None
        return takes_step

    def _accepts_two(self) -> bool:
        try:
            ones = self.space.argument(np.ones(self.space.size))
            self.clock.call(lambda: self.function(ones, 1.0), lambda: f"{self.label}({written(ones)}, 1.0)")
        except (Exception, SystemExit) as error:  # The audit meets any other error again, and reports it.
            return not isinstance(error, TypeError)
        return True
