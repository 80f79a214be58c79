"""Matrices that are members of a class: their products with vectors, their bounds and their laws.

A product is a new vector unknown, unless linearity gives it from earlier ones. A proof need not keep the two
sides of a matrix apart. Both lie in one Hilbert space, to which every member extends within its class: a
matrix by a multiple of an isometry, a function by a square, a set by all of the new directions. Each law
holds there, and each expression of a well-typed statement keeps its value.
"""

from typing import NamedTuple

from flint import fmpq

from drverify.kernel.algebra import NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, VECTOR, ZERO, Value
from drverify.kernel.classes import MATRICES, Member
from drverify.kernel.knowledge import used
from drverify.kernel.model import Model
from drverify.kernel.reading import Rejected
from drverify.kernel.sorts import sorts_of
from drverify.kernel.syntax import Statement, Tree


class Side(NamedTuple):
    """A member, or its transpose."""

    name: str
    transposed: bool


class Product(NamedTuple):
    """`side` takes `vector` to `image`. The unknown `pivot` has coefficient 1 in `vector`, and 0 in the
    vectors of that side's later products."""

    side: Side
    pivot: int
    vector: Value
    image: Value


class Stretch(NamedTuple):
    """injective ‖x‖ ≤ ‖Mx‖ ≤ norm ‖x‖, and likewise for Mᵀ with `surjective`. The norm may not be known."""

    injective: Value
    surjective: Value
    norm: Value | None


class MatrixModel(Model):
    def __init__(self, statement: Statement, size: int) -> None:
        super().__init__(statement, size)
        self.products: list[Product] = []
        self.equations: list[Value] = []  # Vectors that are zero, from which no unknown has gone yet.

    def _member(self, name: str) -> Member:
        family, *arguments = self.statement.members[name]
        if family not in MATRICES:
            return super()._member(name)
        constants = {key: self.parametric(text) for _, (_, key), text in arguments}
        top = constants.get("norm", constants.get("greatest"))
        for key, constant in constants.items():
            if family == "linear_map":
                constants[key] = self.require(constant, NONNEGATIVE, f"{name}'s {key} >= 0")
            if top is not None:
                self.require(top - constant, NONNEGATIVE, f"the class of {name} has a member")
        floors = [constants[key] for key in ("injective", "surjective") if key in constants]
        is_bijective = [floor.signs for floor in floors] == [POSITIVE, POSITIVE]
        if floors and (is_bijective or sorts_of(self.statement).is_square(name)):
            # A square matrix has the singular values of its transpose.
            if self.settle(floors[0] - floors[-1]).signs <= NONNEGATIVE:
                constants |= {"injective": floors[0], "surjective": floors[0]}
            elif self.settle(floors[0] - floors[-1]).signs <= NONPOSITIVE:
                constants |= {"injective": floors[-1], "surjective": floors[-1]}
        return Member(name, family, constants)

    def _apply(self, tree: Tree) -> Value:
        match tree:
            case ("@", matrix, operand):
                return self.multiply(matrix, self.vector(operand))
        return super()._apply(tree)

    def plain(self, matrix: Tree) -> Tree:
        """A matrix with its name looked up, and as a number times a matrix if it is a multiple of one."""
        match matrix:
            case ("name", name) if name in self.statement.let:
                return self.plain(self.statement.let[name])
            case ("-", operand):
                return ("*", ("number", fmpq(-1)), operand)
            case ("/", operand, divisor):
                return ("*", ("/", ("number", fmpq(1)), divisor), operand)
            case ("*", left, right) if not self.is_number(left):
                return ("*", right, left)
        return matrix

    def is_number(self, tree: Tree) -> bool:
        return self.statement.is_parametric(tree, set())

    def side(self, name: str, transposed: bool) -> Side:
        if name not in self.statement.members or (family := self.member(name).family) not in MATRICES:
            raise Rejected(f"{name} is not a matrix")
        return Side(name, transposed and family == "linear_map")

    def multiply(self, matrix: Tree, vector: Value, transposed: bool = False) -> Value:
        self.spend(10)
        if self.is_number(matrix):
            return self.scalar(matrix) * vector
        match self.plain(matrix):
            case ("name", name):
                side, bounds = self.side(name, transposed), self.member(name).constants
                if bounds.keys() == {"least", "greatest"} and self.vanishes(
                    bounds["greatest"] - bounds["least"]
                ):
                    return bounds["least"] * vector  # With one eigenvalue it is a multiple of the identity.
                return self.product(side, vector)
            case ("transpose", operand):
                return self.multiply(operand, vector, not transposed)
            case ("*", scale, operand):
                return self.parametric(scale) * self.multiply(operand, vector, transposed)
            case ("+", *terms) if terms:
                images = [self.multiply(term, vector, transposed) for term in terms]
                return sum(images[1:], images[0])
            case ("@", left, right):
                first, second = (left, right) if transposed else (right, left)
                return self.multiply(second, self.multiply(first, vector, transposed), transposed)
            case ("inv", operand):
                self._require_invertible(operand)
                return self.preimage(operand, vector, transposed)
        raise Rejected("a matrix is needed")

    def _require_invertible(self, matrix: Tree) -> None:
        for floor in self.stretch(matrix)[:2]:
            self.require(floor, POSITIVE, "the matrix is invertible")

    def preimage(self, matrix: Tree, image: Value, transposed: bool) -> Value:
        """The x that an invertible matrix takes to `image`. Each is made once, and named by a `Product`."""
        side, count = Side(repr(matrix), transposed), len(self.products)
        x = self.product(side, image)
        for made in self.products[count:]:
            self.equations.append(self.multiply(matrix, made.image, transposed) - made.vector)
        return x

    def product(self, side: Side, vector: Value) -> Value:
        """New products have rational vectors, so that nothing depends on a coefficient's not being zero."""
        rest, image = self.split(side, vector)
        while rest.top:
            index = self.vector_unknowns(rest)[-1]
            leading = rest.top.derivative(index).monoms()[0]
            slopes = {k: rest.top.derivative(k)[leading] for k in self.vector_unknowns(rest)}
            top = sum(self.ring.gen(k) * slope for k, slope in slopes.items()) / slopes[index]
            new = self.fresh(f"a.{len(self.unknowns)}", VECTOR)
            if all(used(part) == self.vector_unknowns(part) for part in (rest, image)):
                # The unknown is then the whole product, which keeps the powers of a matrix well scaled.
                new = (new - image) / self.one.constant(slopes[index])
            self.products.append(Product(side, index, Value(top, self.one.top, order=VECTOR), new))
            rest, image = self.split(side, vector)
        return image

    def split(self, side: Side, vector: Value) -> tuple[Value, Value]:
        """What is left of a vector beyond those whose products are known, and the product of the others."""
        image = Value(self.one.top * 0, self.one.top, order=VECTOR)
        for known in self.products:
            if known.side == side and (slope := vector.top.derivative(known.pivot)):
                self.spend(10 + len(vector.top) + len(image.top))
                share = Value(slope, vector.bottom)
                vector, image = vector - share * known.vector, image + share * known.image
        return self.reduce(vector), self.reduce(image)

    def vector_unknowns(self, value: Value) -> list[int]:
        return [index for index in used(value) if self.unknowns[index][1] == VECTOR]

    def substitute(self, index: int, by: Value) -> None:
        """Products whose vectors have become dependent give equations between their images."""
        super().substitute(index, by)
        self.equations = [self.replaced(each, index, by) for each in self.equations]
        products, self.products, loose = self.products, [], []
        for side, pivot, vector, image in products:
            rest, known = self.split(side, self.replaced(vector, index, by))
            image = self.replaced(image, index, by) - known
            slopes = {k: Value(rest.top.derivative(k), rest.bottom) for k in self.vector_unknowns(rest)}
            if rational := [k for k, slope in slopes.items() if not used(slope)]:
                k = pivot if pivot in rational else rational[-1]
                self.products.append(Product(side, k, rest / slopes[k], image / slopes[k]))
            else:
                loose.append((side, rest, image))
        self.equations += [self.product(side, rest) - image for side, rest, image in loose]

    def eliminate(self, since: int = 0, carried: Value | None = None) -> Value | None:
        """Solve `equations` for unknowns from `since` on, where a coefficient is evidently not zero. No
        earlier value changes, and `carried` is returned as it then reads."""
        while choice := next(filter(None, (self._solvable(each, since) for each in self.equations)), None):
            self.substitute(*choice)
            carried = carried and self.replaced(carried, *choice)
        self.equations = [each for each in self.equations if each.top]
        return carried

    def _solvable(self, equation: Value, since: int) -> tuple[int, Value] | None:
        for index in reversed(self.vector_unknowns(equation)):
            slope = equation.top.derivative(index)
            factors = [Value(part, self.one.top) for part, _ in Value(slope, equation.bottom).top.factor()[1]]
            if index >= since and all(self.settle(factor).signs <= NONZERO for factor in factors):
                return index, Value(self.ring.gen(index) * slope - equation.top, slope)
        return None

    def stretch(self, matrix: Tree) -> Stretch:
        """Bounds on the singular values of a matrix, from those of its parts."""
        zero = self.one.constant(0)
        if self.is_number(matrix):
            return Stretch(size := self.absolute(self.scalar(matrix)), size, size)
        match self.plain(matrix):
            case ("name", name) if self.member(self.side(name, False).name).family == "linear_map":
                bounds = self.member(name).constants
                return Stretch(
                    bounds.get("injective", zero), bounds.get("surjective", zero), bounds.get("norm")
                )
            case ("transpose", operand):
                injective, surjective, norm = self.stretch(operand)
                return Stretch(surjective, injective, norm)
            case ("*" | "@", left, right) if self.spectrum(matrix)[0] is None or self.is_number(left):
                a, b = self.stretch(left), self.stretch(right)
                return Stretch(a[0] * b[0], a[1] * b[1], a.norm and b.norm and a.norm * b.norm)
        least, greatest = self.spectrum(matrix)
        if least is None or not self.settle(least).signs <= NONNEGATIVE:
            return Stretch(zero, zero, None)
        return Stretch(least := self.settle(least), least, greatest and greatest.having(NONNEGATIVE))

    def spectrum(self, matrix: Tree) -> tuple[Value | None, Value | None]:
        """Bounds on the eigenvalues, where they are known. A matrix with either is symmetric."""
        self.spend(10)
        if self.is_number(matrix):
            return self.scalar(matrix), self.scalar(matrix)
        match self.plain(matrix):
            case ("name", name):
                bounds = self.member(self.side(name, False).name).constants
                return bounds.get("least"), bounds.get("greatest")
            case ("transpose", operand):
                return self.spectrum(operand)
            case ("*", scale, operand) if (size := self.parametric(scale)).signs <= NONNEGATIVE:
                least, greatest = self.spectrum(operand)
                return least and size * least, greatest and size * greatest
            case ("+", first, *rest) if rest:
                (a, b), (c, d) = self.spectrum(first), self.spectrum(("+", *rest) if rest[1:] else rest[0])
                return a and c and a + c, b and d and b + d
            case ("@", left, right) if left == ("transpose", right) or right == ("transpose", left):
                floor, _, norm = self.stretch(right)
                return floor * floor, norm and norm * norm
            case ("inv", operand):
                least, greatest = self.spectrum(operand)
                if least is not None and (least := self.settle(least)).signs == POSITIVE:
                    floor = self.one / greatest.having(POSITIVE) if greatest else self.one.constant(0)
                    return floor, self.one / least
        return None, None

    def matrix_laws(self, side: Side) -> list[str]:
        constants = self.member(side.name).constants
        if self.member(side.name).family == "symmetric_map":
            return ["adjoint", *constants, *(["between"] if len(constants) == 2 else [])]
        has_floor = ("surjective" if side.transposed else "injective") in constants
        available = {
            "adjoint": True,
            "norm": "norm" in constants,
            "injective": has_floor,
            "range": "injective" in constants or "surjective" in constants,
            "singular": has_floor and "norm" in constants,
        }
        return [name for name, holds in available.items() if holds]

    def matrix_form(self, name: str, side: Side, a: Value, b: Value) -> Value:
        """The bilinear form of one of `matrix_laws`. That of `adjoint` is zero. The others are nonnegative
        where a is b: each is ⟨a, p(M)a⟩ or ⟨a, p(MᵀM)a⟩ with p ≥ 0 on the spectrum."""
        constants, dot = self.member(side.name).constants, self.dot
        other, image = self.side(side.name, not side.transposed), self.product(side, a)
        if name == "adjoint":
            return dot(image, b) - dot(a, self.product(other, b))
        if name == "least":
            return dot(image - constants["least"] * a, b)
        if name == "greatest":
            return dot(constants["greatest"] * a - image, b)
        second = self.product(side, b)
        if name == "between":
            return dot(image - constants["least"] * a, constants["greatest"] * b - second)
        keys = ("surjective", "injective") if side.transposed else ("injective", "surjective")
        floor = next((constants[key] for key in keys if key in constants), self.one.constant(0))
        low, high = floor * floor, constants.get("norm", floor) * constants.get("norm", floor)
        if name in ("norm", "injective"):
            gain = dot(image, second)
            return high * dot(a, b) - gain if name == "norm" else gain - low * dot(a, b)
        back, second_back = self.product(other, image), self.product(other, second)
        if name == "range":
            return dot(back, second_back) - low * dot(image, second)
        return dot(back - low * a, high * b - second_back)

    def matrix_law(self, name: str, matrix: Tree, a: Tree, b: Tree) -> Value:
        transposed = matrix[0] == "transpose" and len(matrix) == 2
        head, *rest = matrix[1] if transposed else matrix
        if head != "name" or name not in self.matrix_laws(side := self.side(rest[0], transposed)):
            raise Rejected(f"the law {name[:40]!r} does not hold of that matrix")
        value = self.matrix_form(name, side, self.vector(a), self.vector(b if name == "adjoint" else a))
        return Value(value.top, value.bottom, ZERO if name == "adjoint" else NONNEGATIVE, value.order)
