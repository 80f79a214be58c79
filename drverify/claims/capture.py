"""A bound variable reaches only its own text, which misleads where its name is also read from outside."""

from collections.abc import Mapping

from drverify.claims.case import implicit_names
from drverify.claims.tree import Call, Name, Node, binds, children
from drverify.claims.typed import Typed


def is_captured(variable: str, body: Node, definitions: Mapping[str, Typed]) -> bool:
    """In `all(rate < 1 for alpha in [1/2, 1])`, `rate` would keep the case's own alpha."""
    pending, seen = [(body, True)], {variable}
    while pending:
        node, is_bound = pending.pop()
        names = [node.name] if isinstance(node, Name) else []
        implicit = implicit_names(node) if isinstance(node, Call) else ()
        if variable in implicit or (variable in names and not is_bound):
            return True
        for name in {*names, *implicit} & definitions.keys() - seen:
            seen.add(name)
            pending.append((definitions[name].node, False))
        pending += [(child, is_bound or binds(node, variable)) for child in children(node)]
    return False
