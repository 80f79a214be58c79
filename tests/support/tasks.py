"""Calls that go wrong in every way that a worker must survive."""

import ctypes
import os
import re
import signal
import sys
import time
from pathlib import Path

from drverify.casebook.worker import checkpoint, untimed


def act(what):
    match what:
        case "pid":
            return os.getpid()
        case "threads":
            return os.environ["OPENBLAS_NUM_THREADS"]
        case "print":
            print("noise", flush=True)
            os.write(1, b"native noise")
        case "hang":
            hang_holding_the_interpreter()
        case "checkpoint, then hang":
            checkpoint("so far")
            hang_holding_the_interpreter()
        case "load slowly":
            with untimed():
                time.sleep(2.5)
        case "allocate":
            return len(bytes(8 * 2**30))
        case "crash":
            ctypes.string_at(0)
        case "be killed":
            os.kill(os.getpid(), signal.SIGKILL)
        case "exit":
            sys.exit(3)
        case "raise":
            raise ZeroDivisionError("on purpose")
    return what


def announce_and_hang(path):
    Path(path + ".draft").write_text(str(os.getpid()))
    os.replace(path + ".draft", path)
    hang_holding_the_interpreter()


def hang_holding_the_interpreter():
    re.fullmatch("(a+)+b", "a" * 100)
