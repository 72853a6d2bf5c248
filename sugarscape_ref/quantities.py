"""Amounts of sugar, spice and pollution. They stay exact integers for as long as they are whole."""

Quantity = int | float


def tidy(amount: Quantity) -> Quantity:
    """The same amount, as an int when it is whole, so that 3.0 behaves exactly as 3 does."""
    if type(amount) is float and amount.is_integer():
        return int(amount)
    return amount


def divide(amount: Quantity, parts: int, *, whole: bool) -> Quantity:
    """One of `parts` equal shares. Whole-number division drops the remainder."""
    return tidy(amount // parts if whole else amount / parts)
