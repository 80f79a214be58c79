"""The terms of a `sum` step, each as a named inequality with a weight."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

from drverify.kernel.algebra import ANY, NONPOSITIVE, SIGNS, VECTOR, ZERO, Value
from drverify.kernel.classes import SETS
from drverify.kernel.reading import Rejected
from drverify.kernel.records import TermRecord
from drverify.kernel.rules import term
from drverify.kernel.syntax import Tree, parse
from drverify.kernel.theorems.trees import minus, number, square
from drverify.prove.explanation.vocabulary import Combination, Vocabulary, atom
from drverify.prove.state.spelling import RELATION, times, total

LAWS = {
    "monotone": "{} is monotone",
    "lipschitz": "{} is Lipschitz",
    "cocoercive": "{} is cocoercive",
    "curvature": "the curvature of {} is bounded",
    "convex": "{} is convex",
    "smooth": "{} is smooth and convex",
    "orthogonal": "{} is a cone",
}
MATRIX_LAWS = {
    "norm": "the norm of {} is bounded",
    "injective": "{} is injective",
    "range": "the nonzero singular values of {} are bounded below",
    "singular": "the singular values of {} are bounded",
    "least": "the eigenvalues of {} are bounded below",
    "greatest": "the eigenvalues of {} are bounded above",
    "between": "the eigenvalues of {} are bounded",
}


@dataclass(frozen=True)
class Term:
    """`weight` times `text`, which is nonnegative, or zero if `relation` says so."""

    text: str
    weight: Value
    reason: str = ""
    """Empty for a square."""
    relation: str = ">="
    statement: str = ""
    """The inequality as the case has it, if it does."""
    label: str = ""
    opposite: str = ""
    """For a fact: the negative of `text`."""


def describe(words: Vocabulary, table: TermRecord, weight: Value, stated: Mapping[str, Tree]) -> Term | None:
    """None for moving a matrix across an inner product, which a reader does unasked. `stated` has the
    comparison that each labelled fact asserts."""
    context = words.context
    value = term(context, table)
    relation = "==" if value.signs == ZERO and value.top else ">="
    if "fact" in table:
        return _fact(words, table["fact"], value, weight, stated.get(table["fact"]))
    if table.get("law") == "adjoint":
        return None
    if "law" in table and "of" in table:
        return Term(_matrix_law(words, table), weight, MATRIX_LAWS[table["law"]].format(table["of"]))
    if "law" in table:
        member = context.member(context.points[table["from"]].member)
        is_gradient = table["law"] == "monotone" and member.family != "monotone"
        reason = LAWS["convex" if is_gradient else table["law"]].format(member.name)
        if (
            (strong := member.constants.get("strong"))
            and strong.top
            and table["law"] in ("monotone", "convex")
        ):
            reason = reason.replace(" is ", " is strongly ")
        return Term(_law(words, table), weight, reason, relation)
    if "mean" in table:
        member = context.member(context.points[table["mean"]].member)
        return Term(_jensen(words, table), weight, f"Jensen's inequality for {member.name}")
    if "square" in table:
        return _square(words, context.evaluate(parse(table["square"])), weight)
    if "cauchy" in table:
        a, b = (words.vector(context.vector(parse(table[key]))) for key in ("cauchy", "with"))
        return Term(f"norm({a})*norm({b}) - dot({a}, {b})", weight, "Cauchy-Schwarz")
    w, z = (context.vector(parse(table[key])) for key in ("contracts", "with"))
    before, after = words.vector(w - z), words.vector(context.step(w) - context.step(z))
    factor = atom(words.number(context.bounds["contraction"]))
    return Term(f"{factor}^2*norm({before})^2 - norm({after})^2", weight, "one step contracts")


def asserted(tree: Tree, truth: bool) -> Tree:
    """The statement that `tree` has this truth."""
    if truth:
        return tree
    if tree[0] in SIGNS:
        return (RELATION[ANY - SIGNS[tree[0]]], *tree[1:])
    if tree[0] in ("and", "or"):
        return ("or" if tree[0] == "and" else "and", *(asserted(part, False) for part in tree[1:]))
    return tree[1] if tree[0] == "not" else ("not", tree)


def _fact(words: Vocabulary, label: str, value: Value, weight: Value, tree: Tree | None) -> Term:
    """In the case's own words, if the fact is the difference of their two sides or of their squares."""
    context, is_turned = words.context, value.signs <= NONPOSITIVE and value.signs != ZERO
    value, weight = (-value, -weight) if is_turned else (value, weight)
    found = Term("", weight, label, RELATION.get(value.signs, ">="), label=label)
    if tree and tree[0] in SIGNS:
        large, small = tree[1:][::-1] if is_turned else tree[1:]
        squares = [number(0) if side == number(0) else ("^", side, number(2)) for side in (large, small)]
        lengths = [square(minus(large, small) if small != number(0) else large), number(0)]
        others = [[small, large], lengths] * (tree[0] == "!=") + [squares] * (
            not context.is_parametric(weight)
        )
        for a, b in [[large, small], *others]:
            if share := _share(words, context.reduce(_finite(value) * weight), a, b, weight):
                texts = _less(words, a, b), _less(words, b, a)
                statement = words.text(tree) if a is large else ""
                return replace(found, text=texts[0], opposite=texts[1], weight=share, statement=statement)
    return replace(found, text=words.real(value), opposite=words.real(-value))


def _share(words: Vocabulary, product: Value, a: Tree, b: Tree, weight: Value) -> Value | None:
    """product/(a - b), if it depends on parameters alone, and is the weight where that does too."""
    context = words.context
    try:
        gap = context.reduce(_finite(context.evaluate(a)) - _finite(context.evaluate(b)))
    except Rejected:
        return None
    if not gap.top or gap.order == VECTOR:
        return None
    share = Value(product.top * gap.bottom, product.bottom * gap.top)
    if context.is_parametric(weight):
        return None if (share - weight).top else weight
    return share if context.is_parametric(share) else None


def _finite(value: Value) -> Value:
    return Value(value.top, value.bottom, order=value.order)


def _less(words: Vocabulary, a: Tree, b: Tree) -> str:
    return words.text(a if b == number(0) else ("-", b) if a == number(0) else minus(a, b))


def _square(words: Vocabulary, base: Value, weight: Value) -> Term:
    """What the coefficients of a vector have in common goes into the weight, if that is shorter."""
    if base.order != VECTOR:
        text = words.real(base)
        return Term("1" if text == "1" else f"{atom(text)}^2", weight)
    if not (parts := words.combination(base)):
        return Term("0", weight)
    first, *rest = parts.values()
    top, bottom = first.top, first.bottom
    for c in rest:
        top, bottom = top.gcd(c.top), bottom * c.bottom / bottom.gcd(c.bottom)
    common = Value(top, bottom)
    # No scale may bring in a denominator, which could be zero.
    scales = [s for s in parts.values() if (s.top / top).is_constant()]
    choices = [
        Term(f"norm({words.written({n: c / s for n, c in parts.items()})})^2", weight * s * s)
        for s in (*scales, common, common.constant(1))
    ]
    return min(choices, key=lambda each: 2 * len(each.text) + len(words.number(each.weight)))


def _less_multiple(words: Vocabulary, a: Combination, c: Value | None, b: Combination) -> str:
    """a - c b."""
    parts = dict(a)
    if c is not None:
        parts |= {name: a[name] - c * share if name in a else -(c * share) for name, share in b.items()}
    return words.written({name: share for name, share in parts.items() if share.top})


def _dot(a: str, b: str) -> str:
    """An inner product, with the signs of single terms in front."""
    signs = ["-1" if text.startswith("-") and " " not in text else "1" for text in (a, b)]
    a, b = (times(sign, text) for sign, text in zip(signs, (a, b), strict=True))
    return times(*signs, f"dot({a}, {b})")


def _law(words: Vocabulary, table: TermRecord) -> str:
    """The laws of `kernel.classes.law`, term for term."""
    context, i, j, law = words.context, table["from"], table["to"], table["law"]
    member, at = context.member(context.points[i].member), words.points
    if law == "orthogonal":
        return f"dot({at[i, 'x']}, {at[j, 'u']})"
    constants, two = member.constants, context.one.constant(2)
    strong = constants.get("strong") if (j, "x") in at else None
    strong = strong if strong and strong.top else None
    if law not in ("convex", "smooth"):
        i, j = sorted((i, j))
    dx, du = (words.difference(at[i, h], at[j, h]) if (i, h) in at and (j, h) in at else {} for h in "xu")
    x, u, bent = words.written(dx), words.written(du), _less_multiple(words, du, strong, dx)
    match law:
        case "monotone":
            return _dot(bent, x)
        case "curvature":
            scaled = {name: constants["smooth"] * c for name, c in dx.items()}
            return f"dot({bent}, {_less_multiple(words, scaled, context.one, du)})"
        case "cocoercive":
            return total([f"dot({u}, {x})", times(words.number(-constants["cocoercive"]), f"norm({u})^2")])
        case "lipschitz":
            factor = words.number(constants["lipschitz"] * constants["lipschitz"])
            return f"{times(factor, f'norm({x})^2')} - norm({u})^2"
    is_set = member.family in SETS
    terms = [] if is_set and (i, "u") in at else [words.value_at(i)]
    if (j, "x") not in at:
        terms += [words.value_at(j, conjugate=True), f"-dot({at[i, 'x']}, {at[j, 'u']})"]
    else:
        terms += [] if is_set else [f"-{words.value_at(j)}"]
        terms += [] if at[j, "u"] == "0" else [times("-1", _dot(at[j, "u"], x))]
        terms += [times(words.number(-strong / two), f"norm({x})^2")] if strong else []
    if law == "convex":
        return total(terms)
    room = words.number(constants["smooth"] - strong if strong else constants["smooth"])
    return f"{total(terms) if room == '1' else f'{room}*({total(terms)})'} - norm({bent})^2/2"


def _jensen(words: Vocabulary, table: TermRecord) -> str:
    context, mean = words.context, table["mean"]
    is_dual = (mean, "x") not in words.points
    strong = None if is_dual else context.member(context.points[mean].member).constants.get("strong")
    shares = [context.scalar(parse(text)) for text in table["shares"]]
    terms = []
    for point, share in zip(cast(list[int], table["of"]), shares, strict=False):
        terms.append(times(words.number(share), words.value_at(point, is_dual)))
        if strong and strong.top:
            away = words.written(words.difference(words.points[point, "x"], words.points[mean, "x"]))
            terms.append(times(words.number(-share * strong / share.constant(2)), f"norm({away})^2"))
    whole = sum(shares[1 : len(table["of"])], shares[0])
    return total([*terms, times(words.number(-whole), words.value_at(mean, is_dual))])


def _matrix_law(words: Vocabulary, table: TermRecord) -> str:
    """The forms of `MatrixModel.matrix_form`, term for term."""
    context, law = words.context, table["law"]
    matrix = parse(table["of"])
    name, transposed = (matrix[1][1], True) if matrix[0] == "transpose" else (matrix[1], False)
    constants, a = context.member(name).constants, words.vector(context.vector(parse(table["at"])))
    a = a[1:] if a.startswith("-") and " + " not in a and " - " not in a else a  # Each form is even.
    image = words.product(name, transposed, a)
    back = words.product(name, not transposed, image)
    keys = ("surjective", "injective") if transposed else ("injective", "surjective")
    floor = next((constants[key] for key in keys if key in constants), context.one.constant(0))
    ceiling = constants.get("norm", floor)
    low, high = constants.get("least", floor * floor), constants.get("greatest", ceiling * ceiling)

    def above(text: str, other: str) -> str:
        return total([text, times(words.number(-low), other)]) if low.top else text

    def below(text: str, other: str) -> str:
        return f"{times(words.number(high), other)} - {text}"

    length, gain, form = f"norm({a})^2", f"norm({image})^2", f"dot({image}, {a})"
    return {
        "least": above(form, length),
        "greatest": below(form, length),
        "between": f"dot({above(image, atom(a))}, {below(image, atom(a))})",
        "injective": above(gain, length),
        "norm": below(gain, length),
        "range": above(f"norm({back})^2", gain),
        "singular": f"dot({above(back, atom(a))}, {below(back, atom(a))})",
    }[law]
