"""`python -m benchmarks [NAME ...]` measures each figure beside its peer and prints a Markdown table."""

import importlib
import pkgutil
import sys
from pathlib import Path


def main(names: list[str]) -> None:
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    if unknown := set(names) - set(modules):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}.")
    print("| Figure | Measured | Target | Met | Detail |\n|---|---|---|---|---|", flush=True)
    for name in names or modules:
        measure = getattr(importlib.import_module(f"benchmarks.{name}"), "measure", None)
        for figure in measure() if measure else ():
            cells = (figure.name, f"{figure.value:.3g} {figure.unit}", figure.target)
            print("|", " | ".join((*cells, "yes" if figure.met else "no", figure.detail)), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
