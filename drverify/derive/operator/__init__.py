"""T itself: its affine pieces and their cells, the blocks it splits into, and its runs in high precision.

Entry points: `piecewise.Operator`, `merging.merged_cells` and `estimates.Observation`. Of `derive` it imports
only `algebra`.
"""
