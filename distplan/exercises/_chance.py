"""The checks of the chapter on uncertainty."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from distplan._arrays import Floats
from distplan.exercises._checking import exercise
from distplan.exercises._comparing import call, close, numbers, require
from distplan.flow import PowerFlow, power_flow
from distplan.grid import builtin_feeder
from distplan.uncertainty import LoadFactor, Sun, Wind, latin_hypercube, weather_year

_WIND = Wind(shape=2.32, scale_m_s=8.96, cut_in_m_s=3, rated_m_s=13, cut_out_m_s=20)
_SUN = Sun(alpha=0.66, beta=1.82, peak_w_m2=600, rated_w_m2=500)
_LIMIT_PU = 0.91


def _solve(scenarios: Floats, size_kw: float = 400) -> PowerFlow:
    """The chapter's feeder, in rows of wind output, PV output and load factor."""
    feeder = builtin_feeder("ieee33")
    p_kw = scenarios[:, 2:] * feeder.p_kw
    p_kw[:, feeder.bus_index([18, 33])] -= size_kw * scenarios[:, :2]
    return power_flow(feeder, p_kw, scenarios[:, 2:] * feeder.q_kvar)


def _unseen(count: int) -> Floats:
    sources = _WIND, _SUN, LoadFactor(sd=0.1)
    speed, irradiance, factor = latin_hypercube(sources, count, np.random.default_rng(7)).T
    return np.column_stack([_WIND.output_pu(speed), _SUN.output_pu(irradiance), factor])


@exercise("chance-average")
def _average(output_at_mean_pu: Any, loss_at_mean_kw: Any) -> None:
    mean_m_s = _WIND.scale_m_s * math.gamma(1 + 1 / _WIND.shape)
    slips: dict[str, Any] = {
        "That is the mean of the output. Average the speed first.": _WIND.capacity_factor,
        "The Weibull scale is not the mean speed.": _WIND.output_pu(_WIND.scale_m_s),
        "That is at the median speed.": _WIND.output_pu(_WIND.ppf(0.5)),
    }
    close(output_at_mean_pu, _WIND.output_pu(mean_m_s), "the output", rtol=8e-3, slips=slips)
    at_mean = _solve(np.array([[_WIND.capacity_factor, _SUN.capacity_factor, 1]]))
    mean_kw = np.mean(_solve(_unseen(2000)).loss_kw)
    hint = "That is the mean of the losses. Average the scenarios first, and solve once."
    close(loss_at_mean_kw, np.mean(at_mean.loss_kw), "the loss", rtol=5e-3, slips={hint: mean_kw})


@exercise("chance-none")
def _none(highest_risk: Any, scenarios_needed: Any) -> None:
    # The upper end is the risk at which so many passes in a row have the tail's probability.
    one_sided = "A 95 % interval leaves 2.5 % on each side, and not 5 %."
    slips = {one_sided: 1 - 0.05 ** (1 / 25), "That is the lower end of the interval.": 0}
    close(highest_risk, 1 - 0.025 ** (1 / 25), "the risk", rtol=5e-3, slips=slips)
    needed, too_few = np.ceil(np.log([0.025, 0.05]) / np.log(1 - 0.05))
    close(scenarios_needed, needed, "the number of scenarios", slips={one_sided: too_few})


@exercise("chance-impossible")
def _impossible(least_eigenvalue: Any, lowest_rho: Any) -> None:
    matrix = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    least, _, greatest = np.linalg.eigvalsh(matrix)
    slips = {
        "That is the greatest.": greatest,
        "One of the three correlations is negative.": np.linalg.eigvalsh(np.abs(matrix))[0],
    }
    close(least_eigenvalue, least, "the eigenvalue", slips=slips)
    u = (np.arange(2000) + 0.5) / 2000
    opposed, alike = (np.corrcoef(_WIND.ppf(u), _SUN.ppf(order))[0, 1] for order in (1 - u, u))
    slips = {
        "That is the highest. Put one of the two in falling order.": alike,
        "Correlate the speeds and irradiances, and not their ranks.": -1,
    }
    close(lowest_rho, opposed, "the correlation", rtol=0.01, slips=slips)


@exercise("chance-price")
def _price(least_size_kw: Callable[..., Any]) -> None:
    scenarios, sizes_kw = _unseen(999), np.arange(0, 3001, 100)
    found = {allowed: call(least_size_kw, scenarios, allowed) for allowed in (0.04, 0.07, 0.12)}
    below = np.array([_solve(scenarios, kw).vm_pu < _LIMIT_PU for kw in sizes_kw.tolist()])
    joint, individual = below.any(axis=2).mean(axis=1), below.mean(axis=1).max(axis=1)
    for allowed, size_kw in found.items():
        right, lenient = (sizes_kw[risk <= allowed][0] for risk in (joint, individual))
        slips = {
            "That is for the worst single bus. The joint risk counts any bus.": lenient,
            "Give the size of one plant, and not of both.": 2 * right,
        }
        close(size_kw, right, f"the size for a risk of {100 * allowed:g} %", slips=slips)


@exercise("chance-measured")
def _measured(alpha: Any, beta: Any, dull_share: Any) -> None:
    noon, dull = weather_year().irradiance_w_m2[:, 12] / 1050, 300 / 1050
    shares = np.array([noon.mean(), 1 - noon.mean()])
    total = shares.prod() / noon.var() - 1
    slips = {
        "Are alpha and beta swapped?": total * shares[::-1],
        "Mind the + 1 in the formula for the variance.": (total + 1) * shares,
    }
    close([alpha, beta], total * shares, "the pair of alpha and beta", rtol=0.01, slips=slips)
    right = special.betainc(*(total * shares), dull)
    slips = {
        "That is the recorded share. Give the one that the fit predicts.": np.mean(noon < dull),
        "That is the share of brighter days.": 1 - right,
        "Divide the 300 W/m² by 1050 as well.": 1,
    }
    close(dull_share, right, "the share of dull days", rtol=0.01, slips=slips)


@exercise("chance-tail")
def _tail(some: Any, centres: Any, weights: Any) -> str:
    some, centres = numbers(some, "the scenarios"), numbers(centres, "the centres")
    for rows in some, centres:
        require(rows.shape[1:] == (3,), "Give each scenario as a row of wind, PV and load factor.")
    require(0 < len(centres) <= 10, f"There are {len(centres)} centres, and ten are allowed.")
    weights = numbers(weights, "the weights", (len(centres),))
    valid = (weights >= 0).all() and np.isclose(weights.sum(), 1)
    require(valid, "The weights are probabilities: none is negative, and they add up to 1.")
    few, many = _solve(centres), _solve(some)
    risk, true_risk = weights @ (few.min_vm_pu < _LIMIT_PU), np.mean(many.min_vm_pu < _LIMIT_PU)
    require(risk > 0, "No centre breaks the limit. Keep some of the ten for the unsafe scenarios.")
    close(risk, true_risk, "the risk on the centres", rtol=0, atol=0.005)
    close(weights @ few.loss_kw, np.mean(many.loss_kw), "the loss on the centres", rtol=0.03)
    return "Now try them on plants of 200 kW."
