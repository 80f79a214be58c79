import os
import subprocess
import sys
from contextlib import closing

import pytest
from support.commands import eventually, running
from support.tasks import act

from drverify.casebook.pool import Pool

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and /proc")


def outcomes(*actions, jobs=1, timeout=60):
    with closing(Pool(jobs)) as pool:
        ended = dict(pool.run(act, actions, timeout))
    return [ended[position] for position in range(len(actions))]


@linux
def test_one_worker_makes_many_calls_and_is_gone_afterwards():
    (pid,) = {outcome.value for outcome in outcomes(*["pid"] * 50)}
    assert pid != os.getpid()
    assert not running(pid)


def test_calls_are_spread_over_the_workers():
    assert len({outcome.value for outcome in outcomes(*["pid"] * 6, jobs=2)}) == 2


def test_large_values_and_stray_output_leave_the_pipe_in_order():
    large = "x" * 3_000_000
    assert [outcome.value for outcome in outcomes("print", large, "threads")] == ["print", large, "1"]


@pytest.mark.parametrize(
    ("action", "failure", "fault"),
    [
        pytest.param("allocate", "out of memory", False, marks=linux),
        pytest.param("crash", "died (Segmentation fault)", False, marks=linux),
        pytest.param("be killed", "died (Killed)", False, marks=linux),
        ("exit", "internal error: SystemExit", True),
        ("raise", "internal error: ZeroDivisionError: on purpose", True),
    ],
)
def test_a_failure_costs_only_its_own_call(action, failure, fault):
    before, failed, after = outcomes("before", action, "after")
    assert (before.value, failed.value, after.value) == ("before", None, "after")
    assert failure in failed.failure
    assert failed.fault == fault


def test_a_call_that_hangs_is_stopped_and_leaves_its_checkpoint():
    stopped, after = outcomes("checkpoint, then hang", "after", timeout=1)
    assert (stopped.value, stopped.failure) == ("so far", "out of time: stopped at the timeout of 1 s")
    assert after.value == "after"


@pytest.mark.parametrize("action", ["checkpoint, then hang", "exit"])
def test_calls_sent_ahead_survive_the_failure_of_an_earlier_one(action):
    quick = [f"call {n}" for n in range(30)]
    ended = outcomes(*quick, action, *quick, timeout=2)
    assert [outcome.value for outcome in ended if not outcome.failure] == quick * 2
    assert ended[30].failure


def test_loading_is_off_the_clock():
    assert outcomes("load slowly", timeout=2)[0].value == "load slowly"


@linux
def test_a_busy_worker_dies_with_a_parent_that_is_killed(tmp_path):
    note = tmp_path / "pid"
    script = f"""
import sys; sys.path[:] = {sys.path!r}
from drverify.casebook.pool import Pool
from support.tasks import announce_and_hang
list(Pool(1).run(announce_and_hang, [{str(note)!r}], 200))
"""
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        try:
            eventually(note.exists)
            worker = int(note.read_text())
            assert running(worker)
        finally:
            parent.kill()
    eventually(lambda: not running(worker))
