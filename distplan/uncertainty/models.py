"""Wind, sun and load as random variables, and the power that wind and sun give.

Each has a ``ppf``, the inverse of its distribution function, which is all that sampling needs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distplan._arrays import Floats, as_floats
from distplan.errors import InputError
from distplan.uncertainty._checks import check_not_negative, check_positive


@dataclass(frozen=True, kw_only=True)
class Wind:
    """A Weibull wind speed, and a turbine whose output is linear from cut-in to rated speed."""

    shape: float
    scale_m_s: float
    cut_in_m_s: float
    rated_m_s: float
    cut_out_m_s: float
    location_m_s: float = 0.0

    def __post_init__(self) -> None:
        check_positive(shape=self.shape, scale_m_s=self.scale_m_s)
        check_positive(rated_m_s=self.rated_m_s, cut_out_m_s=self.cut_out_m_s)
        check_not_negative(cut_in_m_s=self.cut_in_m_s, location_m_s=self.location_m_s)
        if not self.cut_in_m_s < self.rated_m_s <= self.cut_out_m_s:
            raise InputError(
                f"The cut-in, rated and cut-out speeds are {self.cut_in_m_s}, {self.rated_m_s} "
                f"and {self.cut_out_m_s} m/s: they must rise in that order."
            )

    def ppf(self, probability: ArrayLike) -> Floats:
        """The speed, in m/s, that the wind stays below with this probability."""
        hazard = -special.log1p(-as_floats(probability, "probability"))
        return self.location_m_s + self.scale_m_s * hazard ** (1 / self.shape)

    def output_pu(self, speed_m_s: ArrayLike) -> Floats:
        """Output as a share of the rating."""
        speed = as_floats(speed_m_s, "speed_m_s")
        ramp = (speed - self.cut_in_m_s) / (self.rated_m_s - self.cut_in_m_s)
        return np.where(speed >= self.cut_out_m_s, 0.0, np.clip(ramp, 0.0, 1.0))

    @property
    def capacity_factor(self) -> float:
        """Mean output, which is the mean of P(speed > w) over the ramp, less the storms."""
        speeds = np.array([self.cut_in_m_s, self.rated_m_s, self.cut_out_m_s])
        hazard = (np.maximum(speeds - self.location_m_s, 0) / self.scale_m_s) ** self.shape
        mean_excess = self.scale_m_s * special.gamma(1 + 1 / self.shape)
        integral = np.minimum(speeds, self.location_m_s)
        integral = integral + mean_excess * special.gammainc(1 / self.shape, hazard)
        return float((integral[1] - integral[0]) / (speeds[1] - speeds[0]) - np.exp(-hazard[2]))


@dataclass(frozen=True, kw_only=True)
class Sun:
    """A Beta irradiance from zero to its peak, and a PV plant that is linear up to its rating."""

    alpha: float
    beta: float
    peak_w_m2: float
    rated_w_m2: float

    def __post_init__(self) -> None:
        check_positive(alpha=self.alpha, beta=self.beta)
        check_positive(peak_w_m2=self.peak_w_m2, rated_w_m2=self.rated_w_m2)

    def ppf(self, probability: ArrayLike) -> Floats:
        """The irradiance, in W/m², that the sun stays below with this probability."""
        share = special.betaincinv(self.alpha, self.beta, as_floats(probability, "probability"))
        return self.peak_w_m2 * share

    def output_pu(self, irradiance_w_m2: ArrayLike) -> Floats:
        """Output as a share of the rating."""
        return np.clip(as_floats(irradiance_w_m2, "irradiance_w_m2") / self.rated_w_m2, 0.0, 1.0)

    @property
    def capacity_factor(self) -> float:
        """Mean output in closed form."""
        a, b, knee = self.alpha, self.beta, min(self.rated_w_m2 / self.peak_w_m2, 1.0)
        below = self.peak_w_m2 / self.rated_w_m2 * a / (a + b) * special.betainc(a + 1, b, knee)
        return float(below + 1 - special.betainc(a, b, knee))


@dataclass(frozen=True, kw_only=True)
class LoadFactor:
    """Load as a multiple of its nominal value: normal about 1, and zero where that is negative."""

    sd: float

    def __post_init__(self) -> None:
        check_not_negative(sd=self.sd)

    def ppf(self, probability: ArrayLike) -> Floats:
        """The factor that the load stays below with this probability."""
        score = special.ndtri(as_floats(probability, "probability"))
        return np.maximum(1 + self.sd * score, 0.0) if self.sd else np.ones_like(score)
