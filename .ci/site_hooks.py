"""MkDocs hooks: the README is the first page, no page is left out, and the API lists every public name."""

import re
from pathlib import Path

from mkdocs.structure.files import File

import drverify

ROOT = Path(__file__).parents[1]
SECTIONS = {
    "Claims and problems": ("casebook", "errors"),
    "Sets and functions": ("catalogue",),
    "Classes and operations": ("claims",),
    "Methods": ("methods", "experiments"),
    "Audits": ("audit",),
    "LPs and QPs": ("programs",),
}
MEMBERS = {
    "Function": ["prox", "reflect", "conjugate", "notes"],
    "Set": ["project", "distance", "maximiser", "is_empty"],
}
"""The public members of the classes whose others are internal."""
RETURNED = {
    "Claims and problems": ["drverify.casebook.worst.Worst"],
    "LPs and QPs": ["drverify.programs.result.Analysis", "drverify.programs.osqp_tuning.advice.Advice"],
}


def on_config(config):
    docs = Path(config.docs_dir)
    pages = sorted(page.relative_to(docs).as_posix() for page in docs.rglob("*.md"))
    sections = [entries for section in config.nav for entries in section.values()]
    for entries in sections:
        entries[:] = [entry for entry in entries if isinstance(entry, dict) or entry in pages]
    sections[-1] += [page for page in pages if not any(page in entries for entries in sections)]


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "api.md":
        return "\n\n".join([markdown, *reference()])
    # The site holds only the manual, so a link to another file of the checkout becomes its text.
    depth = page.file.src_uri.count("/") + 1
    outside = r"(?:examples|casebooks|benchmarks|tests|drverify)/" if page.is_homepage else r"\.\./" * depth
    markdown = markdown.replace(f"]({'../' * depth}README.md", f"]({'../' * (depth - 1)}index.md")
    return re.sub(rf"\[([^\]]*)\]\({outside}[^)]*\)", r"\1", markdown)


def reference():
    stub = (ROOT / "drverify" / "__init__.pyi").read_text(encoding="utf-8")
    paths = {name: path for path, name in re.findall(r"(?m)^from \.(\S+) import (\w+) as", stub)}
    modules = [name for name in drverify.__all__ if name not in paths]
    for title, packages in SECTIONS.items():
        yield f"## {title}"
        for name in sorted((name for name in paths if paths[name].split(".")[0] in packages), key=str.lower):
            options = f"members: {MEMBERS[name]}" if name in MEMBERS else "inherited_members: true"
            yield f"::: drverify.{paths.pop(name)}.{name}\n    options: {{{options}}}"
        yield from (f"::: {path}" for path in RETURNED.get(title, ()))
    if paths:
        raise LookupError(f"no section of the API reference takes {', '.join(paths)}")
    for name in modules:
        module = getattr(drverify, name)
        yield f"## drverify.{name}\n\n{module.__doc__}"
        yield from (f"::: drverify.{name}.{member}" for member in module.__all__)
