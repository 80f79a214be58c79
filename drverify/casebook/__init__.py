"""Casebooks: reading them, and deciding their cases in worker processes.

Enter by `checking` from Python, or by `collecting` and `running.run` from a command. `problem`, `rates` and
`worst` serve Python too. A worker's part is `deciding`, `asking` and `instances`, which reach the engines
through `engines` alone. May import the engines and all below them, but not the report.
"""
