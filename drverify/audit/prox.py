"""The audit of a proximal operator or a projection: its options."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from drverify.audit.clock import Clock, OutOfTime
from drverify.audit.findings import Audit
from drverify.audit.inputs import Space
from drverify.audit.options import as_callable, as_count, as_function, as_number, as_shape, shown
from drverify.audit.plan import Plan
from drverify.audit.reference import Reference
from drverify.audit.subject import Broken, Subject, name_of, quietly
from drverify.catalogue.base import Function
from drverify.catalogue.calculus import Conjugate, Moved, Scaled
from drverify.catalogue.regularisers import GroupNorm, NuclearNorm
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.errors import InputError

_TYPES = ("float64", "float32", "complex128", "complex64")


def audit_prox(
    prox: Callable[..., Any],
    *,
    like: Function | str | None = None,
    dim: int | Sequence[int] | None = None,
    value: Callable[..., Any] | None = None,
    conjugate: Callable[..., Any] | None = None,
    projection: bool = False,
    convex: bool = True,
    symmetric: bool | None = None,
    takes_step: bool | None = None,
    integers: bool = True,
    dtype: object = float,
    accuracy: float | None = None,
    largest: float = 1e12,
    examples: int = 400,
    seed: int = 0,
    timeout: float | None = None,
) -> Audit:
    """Search for an input at which `prox(x, step)`, or `prox(x)`, is not the prox that it should be.

    like        the function or set of drverify whose prox it should be
    dim         the length of x, or its shape
    value       the function whose prox it should be; for a set, it may return whether x is a member
    conjugate   the prox of the conjugate, for the Moreau identity
    projection  whether to test idempotence, and that the step makes no difference
    convex      False leaves out the properties that need convexity
    symmetric   whether to pass symmetric matrices only; by default, when `like` is psd(n)
    takes_step  whether to pass a step; by default the signature decides
    integers    whether to pass arrays of integers too
    dtype       the type of the arrays passed: float64, float32, complex128 or complex64
    accuracy    the error allowed, relative to the largest of 1, the step, ‖x‖ and ‖answer‖
    largest     the largest entry to try
    timeout     seconds for the whole audit; without it, only a single call is limited, to 20 s
    """
    function, stated, clock = as_function(like, "like"), as_number(accuracy, "accuracy"), Clock(timeout)
    examples, seed = as_count(examples, "examples", 1), as_count(seed, "seed", 0)
    if stated == 0:
        raise InputError("accuracy must be positive, because floats are rounded")
    space = _space(function, dim, symmetric, dtype, largest)
    try:
        with quietly(), clock.running():
            subject = Subject(as_callable(prox, "the prox"), space, clock, "prox", takes_step)
            if dim is None and (other := _other_form(function, space)) and not _answers(subject):
                reshaped = Subject(prox, other, clock, "prox", takes_step)
                subject = reshaped if _answers(reshaped) else subject
            dual = None if conjugate is None else as_callable(conjugate, "conjugate")
            plan = Plan(
                subject,
                None if function is None else Reference(function, space),
                None if value is None else as_callable(value, "value"),
                None if dual is None else Subject(dual, subject.space, clock, "conjugate"),
                projection,
                convex,
                integers and not space.is_complex,
                stated,
                seed,
            )
            return plan.audit(examples)
    except OutOfTime as late:
        return Audit(name_of(prox), "unknown", str(late))


def assert_prox(prox: Callable[..., Any], **options: Any) -> Audit:
    """`audit_prox` for a test: it raises AssertionError, with the report, unless the verdict is `tested`."""
    __tracebackhide__ = True
    return audit_prox(prox, **options).require()


def _space(like: Function | None, dim: object, symmetric: bool | None, dtype: Any, largest: float) -> Space:
    if dim is None:
        if like is None:
            raise InputError("give dim, the length of the argument, or like, a function to compare with")
        core = _core(like)
        dim = core.shape if isinstance(core, NuclearNorm) else like.dimension
        dim = (core.order, core.order) if isinstance(core, SemidefiniteCone) else dim
    shape = as_shape(dim)
    if like is not None and math.prod(shape) != like.dimension:
        raise InputError(f"dim has {math.prod(shape)} entries, and {like} has dimension {like.dimension}")
    order = math.isqrt(math.prod(shape))
    if symmetric is None:
        symmetric = isinstance(like, SemidefiniteCone)
    if symmetric and shape not in ((order, order), (order * order,)):
        raise InputError(f"symmetric needs square matrices, and dim is {dim}")
    if dtype not in (float, complex, *_TYPES, *(np.dtype(name).type for name in _TYPES)):
        raise InputError(f"dtype must be one of {', '.join(_TYPES)}, not {shown(dtype)}")
    bound = as_number(largest, "largest") or 0
    if not 1 <= bound <= 1e100:
        raise InputError(f"largest must be between 1 and 1e100, not {largest}")
    flattened = symmetric and len(shape) == 1
    return Space((order, order) if symmetric else shape, np.dtype(dtype), symmetric, bound, flattened)


def _core(like: Function) -> Function:
    """A multiple, a shift or the conjugate takes points of the same shape."""
    return _core(like.h) if isinstance(like, Scaled | Moved | Conjugate) else like


def _other_form(like: Function | None, space: Space) -> Space | None:
    """Code for matrices may take the rows in one vector, and code for groups may take them as rows."""
    if like is not None and isinstance(core := _core(like), GroupNorm):
        return replace(space, shape=core.shape)
    return replace(space, flattened=True) if len(space.shape) == 2 else None


def _answers(prox: Subject) -> bool:
    try:
        prox(prox.space.nearest(np.ones(prox.space.size)), 1.0)
    except Broken as broken:
        return broken.fault.property not in ("no exception", "shape")
    return True
