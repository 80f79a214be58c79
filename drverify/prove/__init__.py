"""The engine for claims about classes: it searches for a certificate, which the kernel then checks.

Enter by `engine.decide`. `statement` and `expressions` transcribe a case, and `written` checks a person's
proof. `constants` and `worst_values` find tight constants. `explanation` and `refutations` put certificates
into words, and `reasons` the lack of one. Nothing here is trusted.
Each subpackage imports only those before it: `sdp`, `state`, `signs`, `multipliers`, `tactics`, `witnesses`,
`suprema`.
"""
