"""A script that turns a .mat file on standard input into a .npz archive on standard output.

It runs in a process of its own, because SciPy's reader can crash the interpreter on a damaged file.
"""

import io
import sys
import warnings
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat


def main() -> None:
    warnings.simplefilter("error", UserWarning)
    try:
        stored = loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=list("PqAlur"))
    except NotImplementedError:
        sys.exit("MATLAB's -v7.3 format cannot be read; save the file with -v7")
    except Exception as error:  # The reader fails on damaged bytes with errors of every type.
        sys.exit(f"the file is damaged, or not a MATLAB file ({error})")
    arrays: dict[str, Any] = {}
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
