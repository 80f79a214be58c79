"""Hostile input, slow cases and interruptions, in real processes."""

import json
import os
import signal
import subprocess
import sys

import pytest
from support.commands import DRVERIFY, casebook, cases, children, drverify, eventually, running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and /proc")

QUICK = 'id = "quick"\nclaim = "1 < 2"'
SLOW = 'id = "slow"\nvectors = ["w"]\nlet.f = "any_set(3)"\nclaim = "prox(f, w) in f"\nexamples = 1000000'


def cap_memory_and_time():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize(
    "lines",
    [
        'claim = "9^9^9^9 > 0"',
        'let.f = "l1(10^12)"\nvectors = ["w"]\nclaim = "prox(f, w) == w"',
        f'claim = "{"(" * 5000}1{")" * 5000} > 0"',
        f'claim = "{"7" * 10**6} > 0"',
        'let.a = 1e999999999\nclaim = "a > 0"',
        f'let.a = 0x{"f" * 10**6}\nclaim = "a > 0"',
        'let.a = nan\nclaim = "a > 0"',
        "# " + "x" * 9 * 2**20,
    ],
    ids=["tower", "dimension", "nesting", "digits", "exponent", "hexadecimal", "nan", "size"],
)
def test_input_past_the_limits_is_refused(tmp_path, lines):
    book = casebook(tmp_path / "book.toml", f'id = "a"\n{lines}')
    done = drverify("check", book, preexec_fn=cap_memory_and_time)
    assert done.returncode == 2, done.stdout[:1000]
    assert "book.toml" in done.stderr
    assert len(done.stderr) < 2000


def test_a_certificate_with_a_million_digits_is_refused(tmp_path):
    (tmp_path / "huge.json").write_text(f'{{"format": 1, "kind": "proof", "weight": {"7" * 10**6}}}')
    assert drverify("recheck", tmp_path, preexec_fn=cap_memory_and_time).returncode == 2


def test_a_slow_case_is_unknown_and_the_rest_finish(tmp_path):
    book = casebook(tmp_path / "book.toml", SLOW, QUICK)
    done = drverify("check", book, "--json", "--jobs", 1, "--timeout", 4)
    assert done.returncode == 1
    assert [case["verdict"] for case in cases(done).values()] == ["unknown", "proved"]
    assert "out of time" in cases(done)["slow"]["reason"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_finished_results_and_no_process(tmp_path, number):
    book = casebook(tmp_path / "book.toml", QUICK, SLOW)
    command = [*DRVERIFY, "check", book, "--jobs", "1", "--out", tmp_path / "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            assert any("quick" in line for line in process.stdout)
            workers = children(process.pid)
            os.killpg(process.pid, number)
            _, complaint = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, complaint) == (130, "Interrupted, with 1 of 2 cases unfinished.\n")
    assert [running(worker) for worker in workers] == [False]
    saved = json.loads((tmp_path / "out" / "results.json").read_text())
    assert ([case["id"] for case in saved["cases"]], saved["summary"]["unfinished"]) == (["quick"], 1)
    assert "interrupted" in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")


def test_a_cluster_gives_the_same_findings_and_keeps_no_process(tmp_path):
    pytest.importorskip("distributed")
    script = """
import sys
from distributed import LocalCluster
with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
                  dashboard_address=None, local_directory=sys.argv[1],
                  scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
    false = 'id = "false"\nparameters = ["t"]\nclaim = "t^2 >= t"'
    book = casebook(tmp_path / "book.toml", QUICK, false)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as cluster:
        try:
            address = cluster.stdout.readline().strip()
            assert address.startswith("tcp://127.0.0.1:")
            remote = cases(drverify("check", book, "--json", "--scheduler", address))
            eventually(lambda: not any(map(running, children(cluster.pid))))
        finally:
            cluster.kill()
    local = cases(drverify("check", book, "--json", "--jobs", 1))
    assert [case["verdict"] for case in remote.values()] == ["proved", "refuted"]
    assert remote["false"] | {"seconds": 0} == local["false"] | {"seconds": 0}


@pytest.mark.parametrize("address", ["nonsense://x", ""])
def test_a_malformed_scheduler_address_is_status_2(tmp_path, address):
    done = drverify("check", casebook(tmp_path / "book.toml", QUICK), "--scheduler", address)
    assert (done.returncode, "Dask" in done.stderr) == (2, True)
