"""Naming more products, norms and points than the claim does, where the laws of a matrix need them."""

from collections.abc import Callable
from contextlib import suppress

from drverify.kernel.algebra import VECTOR, Value
from drverify.kernel.logic import Context
from drverify.kernel.matrices import Side
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.matrix_laws import preimage
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.script import Script

MOST_PRODUCTS = 3
MOST_RETURNS = 8
TRIED, RETURNED = "norms of products", "products there and back"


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


def return_products(script: Script) -> bool:
    """Form MᵀMx for each product Mx of a matrix with two bounds on its singular values. Only there does a law
    hold both bounds at once, as a rate in the dual needs. False if there is none to form."""
    context, texts = script.context, []
    for side, _, vector, _ in context.products:
        if side.name.isidentifier() and "singular" in context.matrix_laws(side):
            there, back = (side.name + ".T" * flag for flag in (side.transposed, not side.transposed))
            x = spelling.combination(context, Value(vector.top, context.one.top, order=VECTOR))
            texts.append(f"norm({back} @ ({there} @ ({x})))^2")
    if RETURNED in script.tried or not 0 < len(texts) <= MOST_RETURNS:
        return False
    script.tried |= {RETURNED}
    count = len(context.products)
    script.take({"rule": "sign", "of": f"0*({' + '.join(texts)})"})
    return len(context.products) > count


def lift_points(script: Script) -> None:
    """Make the point of each smooth `compose(h, M)` at v, wherever h has a point at a known product Mv."""
    context = script.context
    for name, recipe in context.statement.members.items():
        match recipe:
            case ("compose", function, ("name", matrix) | ("transpose", ("name", matrix)) as tree):
                with suppress(Rejected):
                    for text in _preimages(context, function, context.side(matrix, tree[0] == "transpose")):
                        trial, step = script.branch(), f"0*norm(gradient({name}, {text}))^2"
                        trial.take({"rule": "sign", "of": step})
                        if trial.context.count == context.count + 1:
                            script.adopt(trial)


def _preimages(context: Context, function: Tree, side: Side) -> list[str]:
    view = context.view(function)
    places = [view.p * x for x, u, _ in context.graph(view) if x and u and context.is_single_valued(view)]
    return [spelling.combination(context, v) for x in places if (v := preimage(context, side, x))]
