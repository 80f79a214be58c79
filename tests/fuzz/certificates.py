"""Fuzzes the certificate reader and the kernel: `python tests/fuzz/certificates.py -runs=50000`.

It needs atheris. Any file must be accepted, `Rejected` or `Unreadable`.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["drverify.kernel"]):
    from drverify.kernel.checker import check
    from drverify.kernel.reading import Rejected, Unreadable, loads

TESTS = Path(__file__).parent.parent
sys.path.insert(0, str(TESTS))
from support.proving import mutated  # noqa: E402

SEEDS = [json.loads(path.read_text()) for path in sorted((TESTS / "fixtures").glob("*-format-1.json"))]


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
