"""Amounts of sugar, spice and pollution. They stay exact integers for as long as they are whole."""

from math import sqrt

Quantity = int | float


def tidy(amount: Quantity) -> Quantity:
    """The same amount, as an int when it is whole, so that 3.0 behaves exactly as 3 does."""
    if type(amount) is float and amount.is_integer():
        return int(amount)
    return amount


def root(amount: Quantity) -> Quantity:
    """The square root. `sqrt` gives the same bits on every platform, but takes only a number."""
    return tidy(sqrt(amount)) if isinstance(amount, Quantity) else amount**0.5


def divide(amount: Quantity, parts: int, *, whole: bool) -> Quantity:
    """One of `parts` equal shares. Whole-number division drops the remainder."""
    return tidy(amount // parts if whole else amount / parts)
