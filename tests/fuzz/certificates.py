"""Fuzzes the kernel: `python tests/fuzz/certificates.py -runs=50000 -len_control=0`.

It needs atheris. Any file must be accepted, `Rejected` or `Unreadable`.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["drverify.kernel"]):
    from drverify.kernel.formats import check
    from drverify.kernel.reading import Rejected, Unreadable, loads

sys.path.insert(0, str(Path(__file__).parent.parent))
from support import theorems
from support.proving import finding, mutated

PAIR = {"f": "convex(strong=1)", "g": "convex(smooth=1)"}
FINDINGS = [
    finding("error_bound == sqrt(5)", **PAIR),
    finding("contraction <= 1/2", **PAIR),
    finding("f(prox(f, w)) <= f(z) + norm(w - z)^2/gamma", "gamma", "w z", f="convex()"),
    finding("norm(w + z) <= norm(w) + norm(z)", vectors="w z"),
    finding("dist(w, f) <= sqrt(t)*norm(w)", "t", "w", ["t >= 1"], f="convex_cone()"),
    finding("dot(prox(f, w), w) >= 0", vectors="w", f="monotone(lipschitz=1)"),
]
FINDINGS += [
    theorems.finding(claim, parameters="a[] b[]", assume=assume)
    for claim, *assume in (
        ("converges(a) implies lim(a) >= 1", "all(a[j] > 1 for j in naturals)"),
        ("sum(a[j]^2 for j in naturals) < inf", "rate(a[j]^2 for j in naturals) <= 1/2"),
        ("lim(a) == 0", "lim(b) == 0", "all(0 <= a[j] and a[j+1] <= a[j]/2 + b[j] for j in naturals)"),
        (
            "lim((j + 1)*a[j] for j in naturals) == 0",
            "all(0 <= a[j+1] <= a[j] for j in naturals)",
            "sum(a[j] for j in naturals) < inf",
        ),
    )
]
SEEDS = [certificate for found in FINDINGS for certificate in found.certificates]
SEEDS.append(json.loads((Path(__file__).parents[1] / "fixtures" / "theorem-format-2.json").read_text()))


class Guided:
    """The part of `random.Random` that `mutated` uses, with the fuzzer's bytes for chance."""

    def __init__(self, data):
        self.provider = atheris.FuzzedDataProvider(data)
        self.randint, self.choice = self.provider.ConsumeIntInRange, self.provider.PickValueInList
        self.random = self.provider.ConsumeProbability

    def choices(self, options, k):
        return [self.choice(options) for _ in range(k)]


def attempt(data):
    if data[:1] != b"{":
        chance = Guided(data)
        document = chance.choice(SEEDS)
        for _ in range(chance.randint(1, 3)):
            document = mutated(document, chance)
        data = json.dumps(document).encode()
    with suppress(Rejected, Unreadable):
        check(loads(data))


if __name__ == "__main__":
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
