"""Exact points of semidefinite programs, found in floats and then rounded.

Enter by `facial_reduction.interior`. This package knows nothing of proofs, and imports no other of `prove`.
"""
