"""The closed forms of a problem as blocks for a report, spelt so that they read back as claims.

Entry point: `formulas.closed_forms`. Of `derive` it imports `dispatch` and what is below that.
"""
