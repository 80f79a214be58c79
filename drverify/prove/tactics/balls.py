"""Using a ball that lies in a set, at each point that is projected on the set."""

from drverify.prove.state import spelling
from drverify.prove.state.script import Script

MOST_POINTS = 4


def use(script: Script) -> bool:
    """Say of one more such point that it is outside the ball or in the set; and when that has been said of
    all, that their normals point away from the whole ball. False if nothing is left to say."""
    context, projected = script.context, []
    for label, tree in context.balls.items():
        view = context.view(tree[1])
        for number, point in context.points.items():
            if point.member == view.member.name and point.x and point.u and point.u.top:
                at = spelling.combination(context, view.p * point.x + view.q * point.u)
                projected.append((label, number, at))
    for rule in ("inside", "support"):
        for label, number, at in projected[:MOST_POINTS]:
            if (name := f"{label}, {rule} at point {number}") not in script.tried:
                script.tried |= {name}
                script.take({"rule": rule, "of": label, "at": at, "name": name})
                return True
    return False
