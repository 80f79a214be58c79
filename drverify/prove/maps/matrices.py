"""Products with matrices, and the functions that are built from members, in the kernel's syntax."""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations

from drverify.claims.case import Case, Extent
from drverify.claims.tree import (
    Apply,
    Binary,
    Call,
    Kind,
    Member,
    Name,
    Node,
    Number,
    Unary,
    children,
    walk,
)
from drverify.kernel.sorts import Sorts
from drverify.kernel.syntax import parse, read_statement
from drverify.prove.maps.formulas import ONE, ZERO, Formula
from drverify.prove.maps.writer import (
    BINDING,
    PRIMARY,
    Foreign,
    Writer,
    is_fixed,
    is_positive,
    is_total,
    resolved,
)

MOST_FACTORS = 20
CONVEX = (Kind.SET, Kind.FUNCTION, Kind.OPERATOR)


def spelt(writer: Writer, node: Node) -> tuple[str, int] | None:
    """The text of an operation on a matrix, or of a function with a constant added, and how tightly it binds.
    None for any other node."""
    tight = BINDING["@"]
    match node:
        case Binary("+" | "-", _, _) if parts := _raised(writer, node):
            return writer.text(parts[0], PRIMARY), PRIMARY
        case Apply(function, argument) if (height := _height(writer, function)).node != ZERO:
            value = f"value({writer.text(function)}, {writer.text(argument)})"
            return f"{value} + {writer.text(height.node, PRIMARY)}", BINDING["+"]
        case Call("transpose", (Node(kind=Kind.MATRIX) as matrix,)):
            return f"{writer.text(matrix, PRIMARY)}.T", PRIMARY
        case Call("inv" | "nearest" | "holds_ball" as name, arguments):
            return f"{name}({', '.join(writer.text(each) if each else '1' for each in arguments)})", PRIMARY
        case Call("metric_prox", (Node() as h, Node() as w, Node(kind=Kind.MATRIX) as metric, step)):
            if step is None or is_positive(writer.case, step):
                weight = Binary("/", metric, step, kind=Kind.MATRIX) if step else metric
                return spelt(writer, Call("nearest", (h, ONE, w, weight)))
        case Binary("@", Node(kind=Kind.VECTOR) as left, Node(kind=Kind.VECTOR) as right):
            return f"dot({writer.text(left)}, {writer.text(right)})", PRIMARY
        case Binary("@", Node(kind=Kind.VECTOR) as left, right):
            return f"{writer.text(right, PRIMARY)}.T @ {writer.text(left, PRIMARY)}", tight
        case Binary("@", left, right):
            return f"{writer.text(left, tight)} @ {writer.text(right, tight + 1)}", tight
        case Binary("^", Node(kind=Kind.MATRIX) as matrix, Unary("-", exponent)):
            return spelt(writer, Binary("^", Call("inv", (matrix,), kind=Kind.MATRIX), exponent))
        case Binary("^", Node(kind=Kind.MATRIX) as matrix, exponent):
            if not (isinstance(exponent, Number) and exponent.value in range(1, MOST_FACTORS)):
                raise Foreign("only a small positive power of a matrix is a product")
            return " @ ".join([writer.text(matrix, tight + 1)] * int(exponent.value)), tight
    return None


def _raised(writer: Writer, node: Node) -> tuple[Node, Formula] | None:
    """The function and the number in h + c. The text leaves c out, and adds it to each value."""
    if not (isinstance(node, Binary) and node.operator in "+-" and node.kind is Kind.FUNCTION):
        return None
    is_first = node.left.kind is Kind.SCALAR and node.operator == "+"
    function, c = (node.right, node.left) if is_first else (node.left, node.right)
    if c.kind is not Kind.SCALAR or function.kind is not Kind.FUNCTION:
        return None
    if not (is_total(writer.case, c) and is_fixed(writer.case, c)):
        raise Foreign(
            "the number that is added to a function may have no value, or changes from step to step"
        )
    return function, Formula(c) if node.operator == "+" else -Formula(c)


def _height(writer: Writer, function: Node) -> Formula:
    """How far a function lies above its text."""
    zero = Formula(ZERO)
    match node := resolved(writer.case, function):
        case Binary() if parts := _raised(writer, node):
            return _height(writer, parts[0]) + parts[1]
        case Binary("+", left, right):
            return _height(writer, left) + _height(writer, right)
        case Binary("*", left, right):
            scale, inner = (left, right) if left.kind is Kind.SCALAR else (right, left)
            if is_fixed(writer.case, scale):
                return zero if (height := _height(writer, inner)) == zero else Formula(scale) * height
        case Call("conj", (Node() as inner,)):
            return zero - _height(writer, inner)
        case Call("flip" | "shift" | "compose" | "image" | "precondition", (Node() as inner, *_)):
            return _height(writer, inner)
    if node.kind is Kind.FUNCTION and any(_raised(writer, part) for part in writer.case.reachable([node])):
        raise Foreign("it is not known how the number that is added to a function moves this one")
    return zero


def recipe(writer: Writer, node: Node) -> str | None:
    """A function that is built from members, as an entry of the statement's `members`."""
    text, case = _recipe(writer, node), writer.case
    for part in walk(node) if text else ():
        if isinstance(part, Name) and (part.name in case.integers or not case.defines(part.name)):
            raise Foreign("a member is one function, and this one changes from step to step")
    return text


def _recipe(writer: Writer, node: Node) -> str | None:
    match node:
        case Call("compose", (Node() as function, Node() as matrix)):
            return f"compose({writer.text(function)}, {writer.text(matrix)})"
        case Call("precondition", (Node() as function, Node() as matrix)):
            match resolved(writer.case, matrix):  # It has no value unless the matrix is invertible.
                case Member("symmetric_map", (Node() as least, _)) if is_positive(writer.case, least):
                    return f"compose({writer.text(function)}, {writer.text(matrix)})"
        case Call("quadratic" | "linear", (Node() as matrix, c)):
            # The kernel takes only a symmetric matrix, whose operator is the quadratic's gradient.
            if c and not (c.kind is Kind.VECTOR or c == ZERO):
                raise Foreign("a number does not stand for the linear term of a quadratic in any dimension")
            return f"quadratic({writer.text(matrix)}, {writer.text(c) if c else 0})"
        case Call("shift", (Node() as function, Node(kind=Kind.VECTOR) as centre)) if (
            function.kind is not Kind.SET
        ):
            return f"shift({writer.text(function)}, {writer.text(centre)})"
        case Binary("+", left, right) if left.kind in CONVEX and right.kind in CONVEX:
            if node.kind is not Kind.SET:
                return f"{writer.text(left, PRIMARY)} + {writer.text(right, PRIMARY)}"
    return None


def as_conjugate(node: Node) -> Node:
    """The image of h under A is the conjugate of h*(Aᵀu) wherever the kernel accepts that composition: h* is
    then finite or A is injective, so that the least value is attained (Rockafellar, "Convex Analysis",
    Theorem 16.3)."""
    match node:
        case Call("image", (Node() as function, Node() as matrix)) if node.kind is Kind.FUNCTION:
            parts = Call("conj", (function,), kind=node.kind), Call("transpose", (matrix,), kind=Kind.MATRIX)
            return Call("conj", (Call("compose", parts, kind=node.kind),), kind=node.kind)
    return node


def duals(case: Case, declared: Mapping[str, Node]) -> Iterator[str]:
    """The function h*(Aᵀu), for each h and A whose bounds make it strongly convex and smooth. The statement
    does not need it. A proof of a linear rate does, and is then the proof for two functions."""
    for (name, h), (letter, A) in permutations(declared.items(), 2):
        match h, A:
            case Member("convex", (Node(), Node()), own), Member("linear_map", (Node(), _, Node()), other):
                if case.shapes.get(own) == case.shapes.get(other, ())[1:]:
                    yield f"compose(conj({name}), {letter}.T)"


def inhabited(family: str, texts: Mapping[str, str]) -> list[str]:
    """What the constants of a class of matrices must satisfy for it to have a member."""
    top = texts.get("norm", texts.get("greatest"))
    signs = [f"{text} >= 0" for text in texts.values()] if family == "linear_map" else []
    return signs + [
        f"{top} >= {text}" for key, text in texts.items() if top and key not in ("norm", "greatest")
    ]


def require_fitting(member: Member, shape: tuple[Extent, ...], case: Case) -> None:
    """A claim about a class with no member of the given shape is about nothing."""
    if len(shape) == 2 and isinstance(rows := shape[0], int) and isinstance(columns := shape[1], int):
        floor = member.arguments[1 if rows < columns else 2] if rows != columns else None
        if floor and resolved(case, floor) != ZERO:
            raise Foreign(f"no matrix of {rows} by {columns} is {'in' if rows < columns else 'sur'}jective")


def same_length(writer: Writer, equation: Node) -> str:
    """An assumption such as `dim(A) == dim(A.T)`, which is the only place where the kernel reads `dim`."""
    return " == ".join(
        f"dim({writer.text(matrix)})" for side in children(equation) for matrix in children(side)
    )


def ties(table: dict[str, object], shapes: Mapping[str, tuple[Extent, ...]]) -> list[str]:
    """Assumptions that make two sides of matrices one space, where the case does and the statement would not:
    a part of a claim need not show all that the whole says about lengths."""
    sides = [
        (text, extent)
        for name, shape in shapes.items()
        for text, extent in zip((name, f"{name}.T"), shape, strict=False)
    ]
    sorts = Sorts(read_statement(table))
    spaces = {text: sorts.space(sorts.of(parse(text)).space) for text, _ in sides}
    found = []
    for (one, first), (other, second) in combinations(sides, 2):
        if first == second and (a := spaces[one]) != (b := spaces[other]):
            found.append(f"dim({one}) == dim({other})")
            spaces = {text: a if space == b else space for text, space in spaces.items()}
    return found
