"""The constants of T over all starts: `contraction`, the worst `rate`, error bounds and best settings.

Entry points: `rates`, `error_bounds` and `tuning.best`. Of `derive` it imports `runs` and what is below that.
"""
