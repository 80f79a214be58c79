"""What a run in high precision suggests where there is no closed form. None of it can prove or refute."""

from collections.abc import Sequence
from functools import cached_property

from flint import acb_mat, fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import Arithmetic, Matrix, Vector, exact, identity, objects, to_ball, zeros
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.real import Scalar
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.derive.algebra.brackets import Conjecture
from drverify.derive.operator.piecewise import Operator, is_numeric
from drverify.errors import Unsupported
from drverify.methods.douglas_rachford import Iterate

PRECISE = Arithmetic(digits=70)
_TEN = PRECISE.context.mpf(10)
_CONVERGED, _NOISE, _USEFUL = _TEN**-25, _TEN**-60, _TEN**-4
_SHRUNK = _TEN**-10
_LARGEST_JACOBIAN = 12
_CHEAP, _COSTLY, _GLANCE = 2500, 200, 40
"""Steps with proxes by formula, steps with proxes that solve an equation, and those of a first look."""


def _budget(operator: Operator, start: Vector) -> int:
    if not (operator.is_numeric and is_numeric(start)):
        raise Unsupported("there is no closed form, and a value with parameters cannot be estimated")
    functions = operator.splitting.f, operator.splitting.g
    return _CHEAP if all(h.native and not isinstance(h, SemidefiniteCone) for h in functions) else _COSTLY


def _near(value: Scalar, error: Scalar) -> Between:
    return Between(exact(value - error), exact(value + error))


def _flushed(w: Vector) -> Vector:
    """Without the entries below the noise, over which an exactly computed prox would take ever longer."""
    floor = (1 + max(map(abs, w))) * _TEN**-PRECISE.context.dps
    return objects([entry if abs(entry) > floor else entry * 0 for entry in w])


def settled(sequence: Sequence[Vector], name: str, exists: bool) -> Vector:
    """The limit, with ten times the movement over the last third as its error. `exists` if that is proved."""
    last = sequence[-1]
    moved = max(norm(last - sequence[k]) for k in (len(sequence) * 2 // 3, max(len(sequence) - 2, 0)))
    error = 10 * moved + (1 + norm(last)) * _CONVERGED
    if error > _USEFUL * (1 + norm(last)):
        raise Unsupported(
            f"{name} has no closed form here, and had not settled after {len(sequence):,} steps"
        )
    why = f"{name} has no closed form here, and is estimated from {len(sequence):,} steps"
    kind = Between if exists else Conjecture
    return objects([kind(-INF, INF, why, _near(entry, error)) for entry in last])


def centre(estimate: Vector) -> Vector:
    return objects([(entry.likely.low + entry.likely.high) / 2 for entry in estimate])


def seems_to_move(operator: Operator, w: Vector) -> bool:
    _budget(operator, w)
    point = PRECISE.array(w)
    return bool(norm(operator.splitting.T(point) - point) > _SHRUNK * (1 + norm(point)))


class Observation:
    """A run in high precision, until its steps are negligible or its budget is spent.

    It `has_converged` if its step has become negligible and far shorter than the first, and `has_stopped` if
    the step has then dropped into the noise at once. A step that was never visible says nothing: the run
    `is_lost`, since it may be at rest, converging or drifting off.
    """

    def __init__(self, operator: Operator, start: Vector) -> None:
        self.splitting, self._is_piecewise = operator.splitting, operator.is_piecewise
        self.steps: list[Iterate] = []
        self.residuals: list[Scalar] = []
        self.has_converged = self.has_stopped = self.is_lost = self._is_cut_short = False
        budget = _budget(operator, start)
        w = PRECISE.array(start)
        self._size = 1 + norm(w)
        for _ in range(budget):
            step = next(self.splitting.iterates(w))
            w = _flushed(self.splitting.after(step))
            residual, size = norm(step.partner - step.shadow), 1 + norm(step.governing)
            self.steps.append(step)
            self.residuals.append(residual)
            is_noise = residual < _NOISE * size
            self.has_converged = residual < min(_CONVERGED * size, _SHRUNK * self.residuals[0])
            self.has_stopped = is_noise and self.has_converged
            self.is_lost = is_noise and not self.has_converged
            if self.has_converged or is_noise or size > 1 / _NOISE:
                break
            # A costly run that creeps along would not get far enough within its budget.
            if (
                budget == _COSTLY
                and len(self.steps) == _GLANCE
                and 0.1 < residual / self.residuals[_GLANCE // 2] < 0.75
            ):
                self._is_cut_short = True
                break

    def _limit(self, sequence: list[Vector], name: str, exists: bool) -> Vector:
        # Only with an error bound, which every piecewise affine T has, does a short step mean a near limit.
        if not (self.has_converged or self._is_piecewise) and self.residuals[0] < _USEFUL * self._size:
            raise Unsupported(f"{name} has no closed form here, and the run moves too slowly to estimate it")
        return settled(sequence[-1:] if self.has_stopped else sequence, name, exists)

    def limit(self, exists: bool) -> Vector:
        return self._limit([step.governing for step in self.steps], "limit", exists)

    def shadow_limit(self, exists: bool) -> Vector:
        return self._limit([step.shadow for step in self.steps], "shadow_limit", exists)

    def gap(self) -> Vector:
        """For an averaged T, whose steps always have a limit."""
        return settled(
            [step.partner - step.shadow for step in self.steps][-1 if self.has_stopped else 0 :], "gap", True
        )

    @property
    def is_closing_in(self) -> bool:
        """A far start moves by a nearly constant step, and says nothing about how its run will end."""
        if self.is_lost:
            return False
        return self.has_converged or self.residuals[-1] < self.residuals[len(self.residuals) // 2] * 0.75

    def stop(self) -> Between | None:
        """The likely number of steps."""
        count = fmpq(len(self.steps) - 1) if self.has_stopped else INF
        return Between(count, count) if self.is_closing_in and not self._is_cut_short else None

    @cached_property
    def rate(self) -> Between | None:
        """The observed decay, sharpened to an eigenvalue of T's derivative if one agrees with it."""
        if self.has_stopped:
            return Between(fmpq(), fmpq())
        if not self.is_closing_in or len(self.residuals) < 4:
            return None
        last = len(self.residuals) - 1
        early, late = (
            (self.residuals[last] / self.residuals[k]) ** (PRECISE.number(1) / (last - k))
            for k in (last // 2, last * 3 // 4)
        )
        error = 2 * abs(late - early) + 3 * late / last
        if self.has_converged and len(self.steps[-1].governing) <= _LARGEST_JACOBIAN:
            nearest = min(self._moduli(), key=lambda modulus: abs(modulus - late))
            if abs(nearest - late) <= error:
                return _near(nearest, _TEN**-10)
        # Every number in an estimate counts as equal to it, so a wide one would pass false claims.
        return _near(late, error) if error < 0.02 else None

    def _moduli(self) -> list[Scalar]:
        w, context = self.steps[-1].governing, PRECISE.context
        h, image = (1 + norm(w)) * _TEN**-42, self.splitting.T(w)
        columns = [
            list((self.splitting.T(w + unit * h) - image) / h) for unit in PRECISE.array(identity(len(w)))
        ]
        if len(w) == 1:
            return [abs(columns[0][0])]
        # mpmath's own QR iteration raises an error where it is slow to converge.
        with working_precision(context.prec):
            values = acb_mat([list(map(to_ball, column)) for column in columns]).eig(algorithm="approx")
            return [PRECISE.from_ball(abs(value)) for value in values]


def nearest_pair(operator: Operator, exists: bool = False) -> Matrix:
    """By alternating projections, which converge far faster than the run when the sets lie apart."""
    f, g, y = operator.splitting.f, operator.splitting.g, zeros(operator.dimension)
    budget, y, pairs = _budget(operator, y), PRECISE.array(y), list[Vector]()
    while len(pairs) < budget:
        x = _flushed(f.prox(y))
        previous, y = y, _flushed(g.prox(x))
        pairs.append(objects([*x, *y]))
        if norm(y - previous) < _CONVERGED * (1 + norm(y)):
            pairs = pairs[-1:] if norm(y - previous) < _NOISE * (1 + norm(y)) else pairs
            break
    return settled(pairs, "the nearest pair", exists).reshape(2, -1)
