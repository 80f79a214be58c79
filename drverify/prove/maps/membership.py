"""That something belongs to a class, as the inequalities between any two points that characterise it."""

from drverify.claims.tree import Compare, Kind, Member, Node
from drverify.prove.maps.writer import PRIMARY, Foreign, Writer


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
    return " and ".join(parts) or "0 == 0"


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
    return parts
