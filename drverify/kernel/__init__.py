"""The checker of certificates: the one thing that a verdict about a class trusts.

`checker.check(document)` says what a certificate establishes, or raises `Rejected` or `Unreadable`.
docs/certificates.md is the specification. The kernel imports the standard library and python-flint, and
nothing else of drverify. It never searches. In reading order:

    reading, records    the file, its limits and its fields
    syntax, sorts       a statement as trees, type-checked whole before any step is read
    algebra, knowledge  values with their evident signs, and what is known at one place in a proof
    classes, model      the laws of each class, and the meaning of expressions
    matrices, built     products with a class of matrices, and functions built from members
    logic               the meaning of statements, and the hypotheses in force
    coordinates         vectors and matrices with given entries
    example             members through listed points, on which a statement is evaluated exactly
    jensen, suprema     Jensen's inequality, and the worst cases that a statement defines
    rules, checker      the steps of a proof, and the whole certificate
    theorems/           induction and limits, reduced to the statements above
    program             the status of an LP or QP, which shares only `reading` with the rest
"""
