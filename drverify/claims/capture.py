"""A `for` variable reaches only its own text, which misleads where its name is also read from outside."""

from collections.abc import Mapping

from drverify.claims.case import implicit_names
from drverify.claims.mistakes import mistake
from drverify.claims.tree import Call, Each, Name, Node, Place, children
from drverify.claims.typed import Typed


def refuse_capture(variable: str, body: Node, definitions: Mapping[str, Typed], place: Place) -> None:
    """In `all(rate < 1 for alpha in [1/2, 1])`, `rate` would keep the case's own alpha."""
    pending, seen = [(body, True)], {variable}
    while pending:
        node, is_bound = pending.pop()
        names = [node.name] if isinstance(node, Name) else []
        implicit = implicit_names(node) if isinstance(node, Call) else ()
        if variable in implicit or (variable in names and not is_bound):
            raise mistake(
                f"`for` does not change the {variable} that T, prox and definitions use; rename it, or make "
                f"{variable} a parameter and assume `{variable} == ... or {variable} == ...`",
                place,
            )
        for name in {*names, *implicit} & definitions.keys() - seen:
            seen.add(name)
            pending.append((definitions[name].node, False))
        rebinds = (isinstance(node, Each) and node.variable == variable) or _is_formula_in(node, variable)
        pending += [(child, is_bound or rebinds) for child in children(node)]


def _is_formula_in(node: Node, variable: str) -> bool:
    return isinstance(node, Call) and node.name == "function" and node.arguments[0] == Name(variable)
