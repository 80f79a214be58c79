"""What a run leaves for other programs: a JSON document, and the certificates that it lists."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from drverify.casebook.results import Result
from drverify.evidence import Verdict
from drverify.report.overview import papers
from drverify.report.saving import is_signed, write_atomically, write_signed

RESULTS = "results.json"
_SIGNATURE = '"generator": "drverify"'
_CERTIFICATE = re.compile(r"certificates/[a-z0-9-]+\.[0-9a-f]{12}\.json")


@dataclass(frozen=True)
class Record:
    results: Sequence[Result]
    seed: int
    unfinished: int = 0
    """How many cases an interruption left undecided."""

    def counts(self) -> dict[Verdict, int]:
        return {kind: sum(result.verdict == kind for result in self.results) for kind in get_args(Verdict)}

    def unexpected(self) -> list[Result]:
        return [result for result in self.results if not result.as_expected]

    def to_json(self, certificates: Sequence[Sequence[str]] = ()) -> str:
        """`certificates` has the files of each result, if they were saved."""
        files = certificates or [()] * len(self.results)
        summary = {str(verdict): count for verdict, count in self.counts().items()}
        summary |= {"unexpected": len(self.unexpected()), "unfinished": self.unfinished}
        cases = [r.to_json() | {"certificates": own} for r, own in zip(self.results, files, strict=True)]
        counted = [paper.to_json() for paper in papers(self.results) if paper.scoped]
        document = {"seed": self.seed, "summary": summary, "cases": cases}
        return _signed(document | {"papers": counted} if counted else document)


def save_record(folder: Path, record: Record) -> list[list[str]]:
    """Write the certificates and `results.json` of a check, and return each result's files."""
    taken: set[str] = set()
    files = [
        [_save(folder, f"{r.casebook[-50:]} {r.id}", document, taken) for document in r.certificates]
        for r in record.results
    ]
    _replace_results(folder, record.to_json(files), taken)
    return files


def save_analysis(
    folder: Path, name: str, document: dict[str, Any], certificates: Iterable[dict[str, Any]]
) -> None:
    """Write `document` as `results.json`, with the certificates of the program called `name`."""
    taken: set[str] = set()
    files = [_save(folder, name, certificate, taken) for certificate in certificates]
    _replace_results(folder, _signed(document | {"certificates": files}), taken)


def listed_certificates(folder: Path) -> list[str] | None:
    """The certificates that the folder's `results.json` lists, or None if drverify wrote no such file."""
    if not is_signed(folder / RESULTS, _SIGNATURE):
        return None
    try:
        document = json.loads((folder / RESULTS).read_bytes())
        names = [name for part in document.get("cases", [document]) for name in part["certificates"]]
        return [name for name in names if _CERTIFICATE.fullmatch(name)]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def _signed(document: dict[str, Any]) -> str:
    return json.dumps({"format": 1, "generator": "drverify"} | document, indent=1) + "\n"


def _save(folder: Path, subject: str, document: dict[str, Any], taken: set[str]) -> str:
    """A certificate's name ends in a digest of its content.

    So a new one never overwrites one that the earlier `results.json` still lists, and one that somebody has
    edited is never taken for ours and removed.
    """
    content = (json.dumps(document, indent=1) + "\n").encode()
    stem = "-".join(re.findall("[a-z0-9]+", subject.lower()))[:120] or "case"
    digest, copy = _digest(content), 1
    name = f"certificates/{stem}.{digest}.json"
    while name in taken or _content(folder / name) not in (None, content):
        copy += 1
        name = f"certificates/{stem}-{copy}.{digest}.json"
    taken.add(name)
    if not (folder / name).exists():
        write_atomically(folder / name, content)
    return name


def _replace_results(folder: Path, text: str, certificates: set[str]) -> None:
    stale = set(listed_certificates(folder) or ()) - certificates
    write_signed(folder / RESULTS, text, _SIGNATURE)
    for name in stale:
        content = _content(folder / name)
        if content is not None and name.endswith(f".{_digest(content)}.json"):
            with suppress(OSError):
                (folder / name).unlink()


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
