"""The `drverify` command. Each command imports what it needs only when it runs."""

import sys

from drverify.stack import deep_recursion


@deep_recursion()
def main() -> None:
    if sys.argv[1:2] == ["check"] and not {"-h", "--help"} & set(sys.argv):
        from drverify.cli.workers import give_a_head_start

        give_a_head_start()
    from drverify.cli.application import run

    run()
