"""An infinite `error_bound`, shown by members on the line that are both ever flatter, or both ever steeper.

With slopes a/γ and b/γ, the residual at w is 2α(a + b)/((1 + a)(1 + b)) times w. That is at most t if a and
b, or else their reciprocals, are at most t/(4α).
"""

from contextlib import suppress

from drverify.kernel.algebra import ANY, Value
from drverify.kernel.classes import SETS, View
from drverify.kernel.model import F, G
from drverify.kernel.records import PointRecord
from drverify.kernel.rules import reach_quantity
from drverify.kernel.suprema import approaching
from drverify.kernel.syntax import parse
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Script, Step, Stuck
from drverify.prove.tactics.bounds import insisting


def error_bound_is_infinite(script: Script) -> bool:
    """Take the step that shows it, if the classes of f and g allow."""
    views = [script.context.view(F), script.context.view(G)]
    if any(view.member.family in SETS or view.member.recipe or view.dual for view in views):
        return False
    for is_steep in (False, True):
        limits = [_limits(script.context.one, view, is_steep) for view in views]
        if not any(lower for lower, _ in limits):
            with suppress(Stuck):
                script.take(_family(script, views, is_steep, [upper for _, upper in limits]))
                return True
    return False


def _limits(one: Value, view: View, is_steep: bool) -> tuple[list[Value], list[Value]]:
    """The positive lower limits on the member's slope, or on its reciprocal; and the upper ones."""
    constants = {key: value for key, value in view.member.constants.items() if value.top}
    lower = [constants.pop("strong")] if "strong" in constants else []
    upper = [one / value if key == "cocoercive" else value for key, value in constants.items()]
    return ([one / x for x in upper], [one / x for x in lower]) if is_steep else (lower, upper)


def _family(script: Script, views: list[View], is_steep: bool, limits: list[list[Value]]) -> Step:
    context, t = approaching(script.context, parse("1"))
    family, one, w = Script(context), context.one, context.one
    points: dict[str, list[PointRecord]] = {}
    for view, upper in zip(views, limits, strict=True):
        step = context.setting("gamma") * view.q / view.p
        size = one.constant(4) * context.setting("alpha") * (one / step if is_steep else step)
        large = sum((one / limit for limit in upper), size) / context.scalar(t)
        slope = large if is_steep else one / large
        x = w / (one + step * slope) / view.p
        w = one.constant(2) * view.p * x - w
        texts = [Signer(family).ensure(each, ANY) for each in (x, slope * x, slope * x * x / one.constant(2))]
        rows = points.setdefault(view.member.name, [{"x": ["0"], "u": ["0"]}])
        rows.append({"x": [texts[0]], "u": [texts[1]], "value": texts[2]})
    found: Step = {"rule": "attain", "of": "error_bound", "by": "inf", "dimension": 1, "points": points}
    found |= {"w": ["1"], "z": ["0"]}
    insisting(family, lambda: reach_quantity(context, found, one / context.scalar(t)), 40)
    return found | {"family": family.steps}
