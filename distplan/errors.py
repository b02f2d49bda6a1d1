"""Everything distplan raises on purpose. Each message names what is at fault and how to mend it."""


class DistplanError(Exception):
    """The root of distplan's errors."""


class InputError(DistplanError, ValueError):
    """A file, an array or a setting is wrong."""


class TopologyError(InputError):
    """The closed branches do not form one tree for each substation."""


class UnsupportedError(InputError):
    """The input is valid, but holds something that the engine does not model."""


class ConvergenceError(DistplanError):
    """A power flow that had to have a solution found none."""
