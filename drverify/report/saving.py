"""Writing files so that an interruption damages nothing, and nobody else's file is lost."""

import itertools
import os
import tempfile
from pathlib import Path

from drverify.errors import InputError


def prepare_folder(folder: str | Path) -> None:
    """Make `folder`, or say why it cannot be written before any work is spent."""
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise InputError(f"{folder}: this is a file, and a folder is needed.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}.") from None


def write_atomically(path: str | Path, data: str | bytes) -> None:
    """Afterwards `path` holds all of `data`, or what it held before."""
    path = Path(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    draft = path.with_name(f".drverify-{os.urandom(8).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb") as file:
                file.write(content)
                if path.exists():  # Only a file that is replaced has something to lose in a power cut.
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def is_signed(path: Path, signature: str) -> bool:
    """Whether `path` is a file that has `signature` near its beginning."""
    try:
        if not path.is_file():
            return False
        with open(path, "rb") as file:
            return signature.encode() in file.read(512)
    except OSError:
        return False


def write_signed(path: Path, text: str, signature: str) -> None:
    """Write `text`, which carries `signature`. A file in the way that lacks it is kept as `NAME.1.bak`."""
    if os.path.lexists(path) and not is_signed(path, signature):
        spares = (path.with_name(f"{path.name}.{n}.bak") for n in itertools.count(1))
        try:
            path.rename(next(spare for spare in spares if not os.path.lexists(spare)))
        except OSError as error:
            raise InputError(f"{path}: cannot be moved aside: {error.strerror}.") from None
    write_atomically(path, text)
