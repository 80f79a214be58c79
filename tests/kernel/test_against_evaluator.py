"""The kernel and the evaluator read the same random statements on the same examples, and never disagree."""

import random
import re
from collections import Counter

from flint import fmpq
from support.proving import case

from drverify.arithmetic.numbers import objects
from drverify.claims.evaluator import Evaluator
from drverify.errors import InputError, Unsupported
from drverify.kernel.checker import particular
from drverify.kernel.classes import Point
from drverify.kernel.example import Example
from drverify.kernel.logic import Hypothesis
from drverify.kernel.reading import Rejected
from drverify.kernel.sorts import Sorts
from drverify.kernel.syntax import read_statement

MEMBERS = {
    "f": ("convex(strong=1, smooth=4)", "quadratic([[2, 1], [1, 3]], [1, 0])"),
    "g": ("convex()", "l1(2)"),
    "C": ("convex_set()", "box([1, -1], [2, 1])"),
    "K": ("convex_cone()", "cone([1, 0], [1, 1])"),
    "M": ("monotone(lipschitz=3)", "linear([[1, -2], [2, 1]], [0, 1])"),
}
GRAMMAR = {
    "B": "N < N|N <= N|N == N|N >= N|V == V|V != V|V in S|V in S|V in subgradient(H, V)|V in S & S|V in fix"
    "|B and B|B or B|not B|(B or B) and B",
    "N": "t|0|2|1/2|N + N|N - N|N*N|N/N|-N|(N)^2|-t^2|2^-1|abs(N)|max(N, N)|min(N, N)|dot(V, V)|norm(V)^2"
    "|dist(V, S)^2|value(f, V)|sqrt(t^2)|1/(t - t)",
    "V": "w|z|w|V + V|V - V|t*V|-V|(V)/2|prox(H, V)|prox(H, V, 3)|reflect(H, V)|T(V)|T(V, 2)|gradient(f, V)"
    "|gradient(M, V)",
    "H": "f|g|M|S|conj(H)|flip(H)|2*H",
    "S": "C|K|polar(K)|flip(S)|C|2*S",
}


def expression(symbol, chance, depth):
    forms = GRAMMAR[symbol].split("|")
    form = chance.choice(forms[:4] if depth <= 0 and symbol != "V" else forms[:2] if depth <= 0 else forms)
    return re.sub(r"\b[BNVHS]\b", lambda match: expression(match[0], chance, depth - 1), form)


class Concrete(Example):
    """An example whose points come from the catalogue, as the kernel asks for them."""

    def __init__(self, statement, values, members):
        super().__init__(particular(statement, 96, {"t": str(values["t"])}), {"dimension": 2})
        self.concrete = members
        self.values |= {name: self.placed(values[name]) for name in "wz"}

    def placed(self, entries):
        return self.coordinates([str(entry) for entry in entries], "w")

    def entries(self, vector):
        return objects([fmpq(str(vector.top.derivative(axis))) for axis in self.axes])

    def add(self, name, x, u):
        value = self.number("0" if name in "CKM" else str(self.concrete[name].value(x)))
        x, u = self.placed(x), self.placed(u)
        self.points[len(self.points) + 1] = Point(name, x, u, value, self.dot(x, u) - value)

    def prox(self, view, w, step=None):
        size = self.setting("gamma") if step is None else self.scalar(step)
        a, b = (fmpq(str(each.top)) for each in (view.p, size * view.q))
        a, b = (b, a) if view.dual else (a, b)
        x = self.concrete[view.member.name].prox(self.entries(w) / a, b / a)
        self.add(view.member.name, x, (self.entries(w) - x * a) / b)
        return super().prox(view, w, step)

    def gradient(self, view, at):
        matrix, shift = {"f": ([[2, 1], [1, 3]], [1, 0]), "M": ([[1, -2], [2, 1]], [0, 1])}[view.member.name]
        self.add(view.member.name, x := self.entries(at), objects(matrix) @ x + objects(shift))
        return super().gradient(view, at)


def kernel_reading(text, let, values, members):
    table = {"parameters": ["t"], "vectors": ["w", "z"], "let": let, "claim": text}
    statement = read_statement(table | {"members": {name: each[0] for name, each in MEMBERS.items()}})
    for truth in (True, False):
        try:
            Sorts(statement)
            Concrete(statement, values, members).confirm(Hypothesis("claim", statement.claim, truth))
        except Rejected:
            continue
        return truth
    return None


def test_the_kernel_gives_no_truth_value_that_the_evaluator_does_not():
    chance, tally = random.Random(0), Counter()
    concrete = {name: each[1] for name, each in MEMBERS.items()}
    members = {
        name: Evaluator(case("0 in subgradient(h, [0, 0])", h=text)).named("h")
        for name, text in concrete.items()
    }
    for _ in range(400):
        text = expression("B", chance, 3)
        let = chance.choice([{}, {"gamma": "2"}, {"gamma": "1/3", "alpha": "1"}])
        values = {name: objects([fmpq(chance.randint(-2, 2)) for _ in range(2)]) for name in "wz"}
        values["t"] = fmpq(chance.randint(-2, 2))
        try:
            typed = case(text.replace("value(f, ", "f("), "t", "w[2] z[2]", **concrete, **let)
            expected = Evaluator(typed, values).holds(typed.claim[0]) if len(typed.claim) == 1 else ...
        except Unsupported:
            continue
        except InputError:
            expected = None
        if expected is not ...:
            found = kernel_reading(text, let, values, members)
            assert found in (expected, None), (text, let, values)
            tally[found] += 1
    assert min(tally[True], tally[False]) > 60
    assert tally[None] > 10
