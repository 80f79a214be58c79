"""Running `drverify` as a user does, and watching its processes."""

import json
import subprocess
import sys
import time
from pathlib import Path

DRVERIFY = [sys.executable, "-m", "drverify"]
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.toml"


def drverify(*arguments, **options):
    command = [*DRVERIFY, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def cases(done):
    return {case["id"]: case for case in json.loads(done.stdout)["cases"]}


def casebook(path, *tables, top=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    text = f"format = 1\n{top}\n" + "".join(f"[[case]]\n{table}\n" for table in tables)
    path.write_text(text, encoding="utf-8")
    return path


def modules_loaded(*arguments):
    """The top-level packages that the command's own process imports."""
    command = [sys.executable, "-X", "importtime", "-m", "drverify", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}


def running(pid):
    """On Linux. A zombie has ended, even if nothing has collected it."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False


def children(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                found.append(int(stat.parent.name))
        except OSError:
            continue
    return found


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
