"""Using a ball that lies in a set, at each point that is projected on the set."""

from functools import partial

from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.records import TermRecord
from drverify.prove.state import spelling
from drverify.prove.state.script import Script, Step

MOST_POINTS = 4


def use(script: Script) -> bool:
    """Say of one more such point that it is outside the ball or in the set; and when that has been said of
    all, that their normals point away from the whole ball. False if nothing is left to say."""
    context, projected = script.context, []
    for label, tree in context.balls.items():
        view = context.view(tree[1])
        for number, point in context.points.items():
            if point.member == view.member.name and point.x and point.u and point.u.top:
                projected.append((label, number, view.p * point.x, view.q * point.u))
    for rule in ("inside", "support"):
        for label, number, x, u in projected[:MOST_POINTS]:
            is_small = _may_shrink(context, label)
            if (name := f"{label}, {rule} at point {number}") in script.tried or (
                is_small and rule == "inside"
            ):
                continue
            script.tried |= {name}
            step: Step = {"rule": rule, "of": label, "at": spelling.combination(context, x + u), "name": name}
            if is_small:
                _, centre, radius = context.read_ball(context.balls[label])
                normal, gap = (spelling.combination(context, each) for each in (u, x - centre))
                close = partial(_strictly, step, f"{spelling.factored(context, radius)}*norm({normal})")
                script.lemma(f"dot({normal}, {gap}) > 0 or {normal} == 0", close)
            else:
                script.take(step)
            return True
    return False


def _may_shrink(context: Context, label: str) -> bool:
    """Whether nothing is known of the radius but its sign. All that the ball then says is that each normal
    points strictly away from its centre, which takes no parameter."""
    radius = context.read_ball(context.balls[label])[2]
    others = (fact for _, fact in context.facts if fact.top != radius.top)
    return len(own := used(radius)) == 1 and not any(own[0] in used(fact) for fact in others)


def _strictly(support: Step, margin: str, case: Script) -> None:
    denial = [label for label, _ in case.context.facts if label.startswith("lemma")][-1].partition(".")[0]
    case.take(support)
    weights = {support["name"]: "1", f"{denial}.1": "-1"}
    terms: list[TermRecord] = [
        {"fact": label, "weight": weights[label]} for label, _ in case.context.facts if label in weights
    ]
    case.finish([*terms, {"square": "1", "weight": margin}])
