"""Convex sets and functions, one family a file. `registry` finds every constructor marked with `@entry`."""
