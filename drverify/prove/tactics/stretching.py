"""Bounds on the norms of products, for a claim in which norms are not squared."""

from collections.abc import Callable

from drverify.kernel.algebra import VECTOR, Value
from drverify.prove.multipliers import inequalities
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.script import Script

MOST_PRODUCTS = 3
TRIED = "norms of products"


def bound_norms(script: Script, close: Callable[[Script], None]) -> bool:
    """Prove ‖Ax‖ ≤ norm ‖x‖ of each product. The laws give only its square, and Cauchy-Schwarz is used only
    between vectors whose norms have been named. False if that is of no use."""
    context = script.context
    if TRIED in script.tried or not 0 < len(context.products) <= MOST_PRODUCTS:
        return False
    signer = Signer(script)
    if all(inequalities.squared(signer, row) for row in inequalities.hypotheses(context)):
        return False
    script.tried |= {TRIED}
    for side, _, vector, _ in list(context.products):
        if side.name.isidentifier() and (norm := context.stretch(("name", side.name)).norm):
            x = spelling.combination(context, Value(vector.top, context.one.top, order=VECTOR))
            size = spelling.grouped(spelling.factored(context, norm))
            script.lemma(f"norm({side.name}{'.T' * side.transposed} @ ({x})) <= {size}*norm({x})", close)
    return True
