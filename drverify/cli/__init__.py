"""The `drverify` command. Each command imports what it needs only when it runs."""


def main() -> None:
    from drverify.cli.application import run

    run()
