"""The audit of a prox: its time, the faults it finds, and the alarms it raises without cause."""

import runpy
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measuring import Figure, seconds
from drverify.audit.options import as_function
from drverify.audit.prox import audit_prox
from drverify.catalogue.registry import entries

SEEDS = range(20)

Job = tuple[str, Any, dict[str, Any]]


def _samples(table: dict[str, Any], faulty: bool) -> Iterator[Job]:
    """Each sample in each way that it can be audited: with `like`, with `value`, and with neither."""
    for name, sample in table.items():
        for mode, options in sample.modes(faulty).items():
            yield f"{name} ({mode})", sample.prox, options


def _catalogue() -> Iterator[Job]:
    """Families with float code of their own get the default audit."""
    for text in (text for entry in entries().values() for text in entry.examples):
        function = as_function(text, "like")
        assert function is not None
        # The other families round an exact result, which is slow and leaves little to go wrong.
        yield text, function.prox, {"like": function} | ({} if function.native else {"examples": 4})


def _wrong(name: str, jobs: Iterator[Job], verdict: str) -> Figure:
    audits = [(label, prox, options, seed) for label, prox, options in jobs for seed in SEEDS]
    wrong = [
        f"{label}, seed {seed}"
        for label, prox, options, seed in audits
        if audit_prox(prox, seed=seed, **options).verdict != verdict
    ]
    detail = "; ".join([f"of {len(audits):,} audits, on {len(SEEDS)} seeds", *wrong[:5]])
    return Figure(name, len(wrong), "audits", "0", not wrong, detail)


def measure() -> list[Figure]:
    samples = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "support" / "proxes.py"))
    soft = samples["RIGHT"]["soft threshold"]
    figures = []
    for mode, options in soft.modes(faulty=False).items():
        time = seconds(partial(audit_prox, soft.prox, **options))
        figures.append(Figure(f"default audit in R³ ({mode})", time, "s", "≤ 2", time <= 2))
    return [
        *figures,
        _wrong("faults missed", _samples(samples["FAULTY"], faulty=True), "refuted"),
        _wrong("alarms on the catalogue", _catalogue(), "tested"),
    ]
