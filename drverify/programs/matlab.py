"""A script that turns a .mat file on standard input into a .npz archive on standard output.

It runs in a process of its own, because SciPy's reader can crash the interpreter on a damaged file.
"""

import io
import sys
import warnings
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat


def main() -> None:
    warnings.simplefilter("error", UserWarning)
    try:
        content = sys.stdin.buffer.read()
        stored = loadmat(io.BytesIO(content), variable_names=list("PqAlur"))
        others = {name for name, _, _ in whosmat(io.BytesIO(content))} - set("PqAlurmn")
    except NotImplementedError:
        sys.exit("MATLAB's -v7.3 format cannot be read; save the file with -v7")
    except Exception as error:  # The reader fails on damaged bytes with errors of every type.
        sys.exit(f"the file is damaged, or not a MATLAB file ({error})")
    # The other variables go along by name, so that the reader can say that they were not read.
    arrays: dict[str, Any] = {f"{name} ": [] for name in sorted(others)}
    for name in sorted(stored.keys() & set("PqAlur")):
        if sparse.issparse(value := stored[name]):
            parts = ("data", "indices", "indptr", "shape")
            arrays |= {f"{name}_{part}": getattr(value.tocsc(), part) for part in parts}
        elif np.asarray(value).dtype.hasobject:
            sys.exit(f"{name} must be an array of real numbers")
        else:
            arrays[name] = value
    np.savez(archive := io.BytesIO(), **arrays)
    sys.stdout.buffer.write(archive.getvalue())


if __name__ == "__main__":
    main()
