"""Which definitions a reader needs beside a case."""

from drverify.casebook.entries import Definition, Entry
from drverify.claims.signatures import builtins
from drverify.claims.tokens import plain_name
from drverify.claims.tree import Call, Name, walk
from drverify.report.typesetting import parsed


def written(value: Definition) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    return str(value).replace("Infinity", "inf") if not isinstance(value, str) else value


def borrowed(entry: Entry) -> dict[str, Definition]:
    """The file's definitions that the case depends on and does not replace."""
    names = (*entry.let, *entry.parameters, *entry.vectors, *entry.integers, *entry.sequences)
    own = {plain_name(name.partition("[")[0].strip()) for name in names}
    shared = {plain_name(name): name for name in entry.casebook.let if plain_name(name) not in own}
    texts = [*entry.claim, *entry.assume, *entry.lemmas, *entry.sequences, *entry.show]
    pending = [*texts, *map(written, entry.let.values())] if shared else []
    used: set[str] = set()
    while pending:
        for name in _mentions(pending.pop()) & shared.keys() - used:
            used.add(name)
            pending.append(written(entry.casebook.let[shared[name]]))
    return {key: entry.casebook.let[key] for name, key in shared.items() if name in used}


def _mentions(source: str) -> set[str]:
    root = parsed(source)
    names = {node.name for node in walk(root) if isinstance(node, Name | Call)} if root else set()
    return names.union(*(builtins()[name].uses for name in names & builtins().keys()))
