"""The command's pool. Its first worker loads the language while the arguments and the files are read."""

from functools import cache

from drverify.casebook.pool import Pool


@cache
def _early() -> Pool:
    return Pool()


def give_a_head_start() -> None:
    _early().hire_early("from drverify.casebook.deciding import load_language; load_language()")


def pool_of(jobs: int | None) -> Pool:
    pool = _early()
    _early.cache_clear()
    pool.jobs = jobs or pool.jobs
    return pool
