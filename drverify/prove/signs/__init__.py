"""Proofs that a function of the parameters has a sign over their whole range.

Enter by `positivity.Signer`, or by `ansatz.identity` for sums of squares. May import `sdp` and `state`.
"""
