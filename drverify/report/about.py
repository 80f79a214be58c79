"""Which drverify wrote a report."""

from importlib import metadata


def version() -> str:
    try:
        return metadata.version("drverify")
    except metadata.PackageNotFoundError:
        return "(not installed)"
