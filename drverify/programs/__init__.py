"""Linear and quadratic programs: a certified status, ADMM's rate, and settings that make it faster.

The entry points are `analysis.analyze` and `osqp_tuning.advice.tune_osqp`. A file becomes an exact `Program`
in `reading`; `status` decides it, and the kernel checks the certificate; `run`, `prediction` and `tuning`
work in floats; `explanation` words the findings. This package imports neither `casebook` nor `audit`.
"""
