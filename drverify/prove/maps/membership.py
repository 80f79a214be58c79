"""That something belongs to a class, as the inequalities between any two points that characterise it."""

from dataclasses import replace

from drverify.claims.case import Case, is_membership
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import conjuncts
from drverify.claims.tree import Call, Compare, Kind, Logic, Member, Node, Number, Unary
from drverify.claims.unrolling import number
from drverify.errors import InputError, Unsupported
from drverify.kernel.classes import CONSTANTS
from drverify.prove.maps.editing import Editor
from drverify.prove.maps.writer import PRIMARY, Foreign, Writer, has_worst_case, resolved

UPPER = ("smooth", "lipschitz", "norm", "greatest")
CONJUGATE = {"strong": "smooth", "smooth": "strong"}
TRANSPOSED = {"norm": "norm", "injective": "surjective", "surjective": "injective"}


def narrowed(case: Case) -> Case:
    """The same case, with each member that is supposed to lie in a second class declared in both at once.
    That may be an assumption, or the premise of the one claim."""
    assume, claim = list(conjuncts(case, case.assume)), list(conjuncts(case, case.claim))
    match claim:
        case [Logic("or", (Unary("not", premise), conclusion))] if is_membership(
            premise
        ) and not has_worst_case(case, conclusion):
            assume, claim = [*assume, premise], [conclusion]
    members, rest = dict[Node, Member](), list[Node]()
    for node in assume:
        found = _bounds(case, node) if isinstance(node, Compare) and is_membership(node) else None
        if found and (member := _within(case, members.get(found[0], found[0]), found[1])):
            members[found[0]] = member
        else:
            rest.append(node)
    # The new class may be empty, for all parameters or for some. A statement says so only of those it reads.
    if not members or not members.keys() <= set(case.reachable([*rest, *claim])):
        return case
    if not all(_may_have_members(case, each) for each in members.values()):
        return case
    return Editor(replace(case, assume=tuple(rest), claim=tuple(claim))).replacing(members.get)


def _may_have_members(case: Case, member: Member) -> bool:
    try:
        if all(case.is_constant(each) for each in member.arguments if each):
            Evaluator(case).member_arguments(member)
    except (InputError, Unsupported):
        return False
    return True


def _bounds(case: Case, statement: Compare) -> tuple[Member, dict[str, Node]] | None:
    """What a statement about a member, its conjugate or its transpose says of the member's constants."""
    family = statement.right
    assert isinstance(family, Member)
    given = {key: x for key, x in zip(CONSTANTS[family.name], family.arguments, strict=True) if x}
    match subject := resolved(case, statement.left):
        case Call("transpose", (Node() as inner,)) if family.name == "linear_map":
            subject, given = resolved(case, inner), {TRANSPOSED[key]: x for key, x in given.items()}
        case Call("conj", (Node() as inner,)) if family.name == "convex":
            sizes = {key: x.value for key, x in given.items() if isinstance(x, Number) and x.value > 0}
            if len(sizes) < len(given):
                return None
            subject, given = (
                resolved(case, inner),
                {CONJUGATE[key]: number(1 / x) for key, x in sizes.items()},
            )
    if not (isinstance(subject, Member) and subject.name == family.name):
        return None
    return subject, ({"lipschitz": number(1)} if family.name == "nonexpansive" else {}) | given


def _within(case: Case, member: Member, bounds: dict[str, Node]) -> Member | None:
    arguments: list[Node | None] = []
    for key, own in zip(CONSTANTS[member.name], member.arguments, strict=True):
        own = own or (number(1) if member.name == "nonexpansive" else None)
        both = tuple(each for each in (own, bounds.get(key)) if each)
        if len(both) == 2 and not all(map(case.is_constant, both)):
            return None  # The looser of the two would no longer have to be in its range.
        tighter = Call("min" if key in UPPER else "max", both, kind=Kind.SCALAR)
        arguments.append(tighter if len(both) == 2 else both[0] if both else None)
    return replace(member, arguments=tuple(arguments))


def spelt(writer: Writer, claim: Compare, constants: dict[str, str]) -> str:
    """A statement about new vectors that holds for all of them exactly when the claim does. `constants` has
    the texts of those of the class's constants that are finite."""
    assert isinstance(claim.right, Member)
    family, kind = claim.right.name, claim.left.kind
    bounds = {key: f"({text})" if not text.isalnum() else text for key, text in constants.items()}
    if family == "nonexpansive":
        bounds.setdefault("lipschitz", "1")
    if kind is Kind.MATRIX:
        parts = _of_matrix(writer, claim.left, family, bounds)
    elif kind is Kind.MAP and family in ("nonexpansive", "monotone"):
        name, w, z = writer.text(claim.left), writer.variable("w", True), writer.variable("z", True)
        parts = _of_pair(family, f"({w} - {z})", f"(value({name}, {w}) - value({name}, {z}))", bounds)
    elif family in ("monotone", "nonexpansive") or (family == "convex" and kind is not Kind.OPERATOR):
        # By Minty's theorem the resolvent runs through the whole graph.
        name, w, z = writer.text(claim.left), writer.variable("w", True), writer.variable("z", True)
        dx = f"(prox({name}, {w}, 1) - prox({name}, {z}, 1))"
        parts = _of_pair(family, dx, f"({w} - {z} - {dx})", bounds)
    else:
        raise Foreign("no inequality between two points characterises this class")
    return " and ".join(parts)


def _of_pair(family: str, dx: str, du: str, bounds: dict[str, str]) -> list[str]:
    """A closed convex function is strongly convex and smooth exactly when its subgradients obey the one law
    below (Baillon and Haddad). A monotone map that is continuous is maximal."""
    strong = bounds.get("strong", "0")
    parts = [f"{bound} >= 0" for bound in bounds.values() if not bound.isdigit()]
    if "smooth" in bounds:
        curvature = f"dot({du} - {strong}*{dx}, {bounds['smooth']}*{dx} - {du}) >= 0"
        return [*parts, f"{bounds['smooth']} >= {strong}", curvature]
    if family != "nonexpansive":
        parts.append(f"dot({du}, {dx}) >= {strong}*norm{dx}^2")
    if "lipschitz" in bounds:
        parts.append(f"norm{du}^2 <= {bounds['lipschitz']}^2*norm{dx}^2")
    if "cocoercive" in bounds:
        parts.append(f"dot({du}, {dx}) >= {bounds['cocoercive']}*norm{du}^2")
    return parts


def _of_matrix(writer: Writer, node: Node, family: str, bounds: dict[str, str]) -> list[str]:
    matrix, x = writer.text(node, PRIMARY), writer.variable("w", True)
    image = f"({matrix} @ {x})"
    if family in ("monotone", "nonexpansive"):
        return _of_pair(family, f"({x})", image, bounds)
    if family not in ("linear_map", "symmetric_map"):
        raise Foreign("a matrix is not a member of this class")
    if family == "symmetric_map":
        signs = {"least": ">=", "greatest": "<="}
        parts = [f"dot({image}, {x}) {signs[key]} {bound}*norm({x})^2" for key, bound in bounds.items()]
        return [f"{image} == {matrix}.T @ {x}", *parts]
    parts = [f"{bound} >= 0" for bound in bounds.values() if not bound.isdigit()]
    for key, bound in bounds.items():
        if key == "surjective":
            u = writer.variable("z", True)
            parts.append(f"norm({matrix}.T @ {u})^2 >= {bound}^2*norm({u})^2")
        else:
            parts.append(f"norm{image}^2 {'<=' if key == 'norm' else '>='} {bound}^2*norm({x})^2")
    return parts or [f"{image} == {image}"]  # With no bound to meet, it still needs a value.
