"""Runs the examples of the README and the manual, and follows their links."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- file: (\S+) -->\n+)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run(arguments, folder, status=0):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, f"{arguments}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    for name, _, text in blocks:
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
    script = "\n".join(text for name, language, text in blocks if language == "python" and not name)
    (tmp_path / "page_examples.py").write_text(script, encoding="utf-8")
    run(["page_examples.py"], tmp_path)
    for _, language, text in blocks:
        if language == "toml" and text.startswith("format = 1"):
            (tmp_path / "page_example.toml").write_text(text, encoding="utf-8")
            run(["-m", "drverify", "check", "page_example.toml", "--jobs", "1"], tmp_path)
        for line, status in re.findall(r"^\$ (drverify .*?)(?:\s*# exit (\d))?$", text, re.MULTILINE):
            if language == "console":
                run(["-m", *shlex.split(line, comments=True)], tmp_path, int(status or 0))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
