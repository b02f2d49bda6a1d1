"""Money over time."""


def annuity_factor(discount_rate: float, years: int) -> float:
    """The yearly payment that repays 1 over this many years."""
    if discount_rate == 0:
        return 1 / years
    return discount_rate / (1 - (1 + discount_rate) ** -years)
