"""Compares a derived quantity of a concrete problem with the plain iteration in mpmath.

The entry point is `guard.Watchdog`. It can agree, find the run too slow to tell, or raise `InternalError`;
it never gives a verdict. So that it cannot share a fault with what it guards, it imports only the catalogue,
for the proxes, and the arithmetic: not `derive`, and not the iteration in `methods`.
"""
