"""The engine for claims about classes: it searches for a certificate, which the kernel then checks.

Enter by `engine.decide`. `statement` transcribes a case, `written` checks a person's proof, `constants` finds
tight constants, and `explanation` and `refutations` put certificates into words. Nothing here is trusted.
Each subpackage imports only those before it: `sdp`, `state`, `signs`, `multipliers`, `tactics`, `witnesses`,
`suprema`.
"""
