"""The ways a computation stops short of an answer."""


class InputError(ValueError):
    """The input is unusable. The message names the cause and the place; the exit status is 2."""


class Undefined(InputError):
    """An expression has no value: a zero denominator, an empty set, a step that is not positive."""


class Nonexistent(Undefined):
    """A derived quantity does not exist, such as the limit of a run that diverges."""


class PastLimit(InputError):
    """A number, a dimension or a count is larger than the stated limit."""


class Unsupported(Exception):
    """No method is known for this, or its budget ran out. Nothing follows about the claim."""


class Undecided(Unsupported):
    """Two numbers could be neither told apart nor shown equal."""


class InternalError(Exception):
    """Two independent computations disagree. This is a fault in drverify, never a verdict."""
