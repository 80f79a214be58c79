"""What the command line names: a function as `module:name` or `file.py:name`, or a file of numbers."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from drverify.audit.findings import Floats
from drverify.audit.iterates import LARGEST_FILE
from drverify.audit.spreadsheet import read_sheet
from drverify.audit.subject import described
from drverify.errors import InputError
from drverify.text import suggestion


def load(target: str) -> Any:
    """This imports the module, and so runs it. The name may have dots in it, and is never evaluated."""
    source, _, path = target.rpartition(":")
    if not source or not all(part.isidentifier() for part in path.split(".")):
        raise InputError(f"{target}: expected module:name or file.py:name.")
    found: Any = _module(source)
    for name in path.split("."):
        if not hasattr(found, name):
            raise InputError(f"{target}: there is no `{name}`.{suggestion(name, dir(found))}")
        found = getattr(found, name)
    if isinstance(found, type):
        raise InputError(f"{target}: this is a class. Make an instance in a file, and name its method.")
    if not callable(found):
        raise InputError(f"{target}: this is of type {type(found).__name__}, and a function is needed.")
    return found


def load_numbers(name: str) -> Floats:
    """A .npy file, or every column of a table."""
    if not name.lower().endswith(".npy"):
        sheet = read_sheet(name, LARGEST_FILE)
        return sheet.numbers(range(sheet.width))[0]
    try:
        return np.array(np.load(name, mmap_mode="r", allow_pickle=False))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{name}: cannot be read as a numpy file of numbers: {described(error)}") from None


def _module(source: str) -> ModuleType:
    is_file = source.endswith(".py")
    if is_file and not os.path.isfile(source):
        raise InputError(f"{source}: there is no such file.")
    folder = str(Path(source).resolve().parent) if is_file else os.getcwd()
    if folder not in sys.path:
        sys.path.insert(0, folder)
    try:
        return _from_file(Path(source).resolve()) if is_file else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source}: cannot be imported: {described(error)}") from None


def _from_file(path: Path) -> ModuleType:
    """Once for each file, and under a name that hides no other module."""
    name = f"audited {path}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
