"""The band that voltages must keep. The limits on current are the feeder's own ``max_a``."""

import math
from typing import NamedTuple


class Limits(NamedTuple):
    min_vm_pu: float = 0.0
    max_vm_pu: float = math.inf
