"""Tests of other people's proximal operators and iterations, which are run but never read.

The entry points are `prox.audit_prox`, `run.audit_run` and `step.audit_step`; each returns a
`findings.Audit`. Searches work in floats, and `rigour.surely_exceeds` decides a refutation exactly. The
references come from `catalogue` and `methods`. This package imports neither `casebook` nor `programs`.
"""
