"""Which cases a list of paths stands for, and what each casebook is called."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from drverify.casebook.entries import Entry
from drverify.casebook.reading import read_casebook
from drverify.errors import InputError
from drverify.text import suggestion


def shipped_root() -> Path:
    """The casebooks lie inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "casebooks"
    return inside if inside.is_dir() else package.parent / "casebooks"


def collect(paths: Sequence[str | os.PathLike[str]], only: Collection[str] = ()) -> list[Entry]:
    """The cases under `paths`, or the shipped ones. `only` keeps those named `id` or `casebook/id`."""
    found: dict[Path, tuple[Path, int]] = {}
    for given in map(Path, paths or [shipped_root()]):
        for file, depth in _files(given):
            found.setdefault(Path(os.path.realpath(file)), (file, depth))
    entries, mistakes = [], []
    for file, name in _names(dict(found.values())).items():
        try:
            entries += read_casebook(file, name)
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(mistakes))
    return _select(entries, only) if only else entries


def files_below(folder: Path, suffix: str) -> list[Path]:
    """Files at any depth, in order of name, leaving out hidden files and folders."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}.")

    files = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(parent, name) for name in names if name[0] != "." and name.lower().endswith(suffix)]
    return sorted(file for file in files if file.is_file())


def require(path: Path) -> None:
    if not os.path.exists(path):
        try:
            neighbours = os.listdir(path.parent)
        except (OSError, ValueError):
            neighbours = []
        raise InputError(f"{path}: no such file or folder.{suggestion(path.name, neighbours)}")


def _files(given: Path) -> Iterator[tuple[Path, int]]:
    """Each casebook, with how many parts of its path make its name."""
    require(given)
    if not given.is_dir():
        yield given, 1
        return
    files = [file for file in files_below(given, ".toml") if file.name != "pyproject.toml"]
    if not files:
        raise InputError(f"{given}: the folder has no casebooks. Their names end in .toml.")
    for file in files:
        yield file, len(file.relative_to(given).parts)


def _names(depths: dict[Path, int]) -> dict[Path, str]:
    """Files that would share a name take in parent folders until they differ."""
    parts = {file: Path(os.path.abspath(file)).parts[1:] for file in depths}
    while True:
        names = {file: _without_suffix("/".join(parts[file][-depth:])) for file, depth in depths.items()}
        uses = Counter(names.values())
        clashing = [file for file in depths if uses[names[file]] > 1 and depths[file] < len(parts[file])]
        if not clashing:
            return names
        depths = depths | {file: depths[file] + 1 for file in clashing}


def _without_suffix(name: str) -> str:
    return name[: -len(".toml")] if name.lower().endswith(".toml") else name


def _select(entries: list[Entry], only: Collection[str]) -> list[Entry]:
    names = {entry: {entry.id, f"{entry.casebook.name}/{entry.id}"} for entry in entries}
    known = set().union(*names.values())
    for wanted in only:
        if wanted not in known:
            raise InputError(f"no case has the id `{wanted}`.{suggestion(wanted, sorted(known))}")
    return [entry for entry in entries if not names[entry].isdisjoint(only)]
