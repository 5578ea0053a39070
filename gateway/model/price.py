# build: compile
"""Prices as exact integers, to and from text."""

from gateway.model import terms


def show_scaled(value: int, places: int) -> str:
    """A count of 10**-places dollars, with at least two decimals and no other trailing zeros."""
    digits = str(abs(value)).rjust(places + 1, "0")
    split = len(digits) - places
    return ("-" if value < 0 else "") + digits[:split] + "." + digits[split:].rstrip("0").ljust(2, "0")


def show(price: int) -> str:
    return show_scaled(price, 4)


def show_threshold(threshold: int) -> str:
    return show_scaled(threshold, 10)


def parse(text: str) -> int:
    """A plain decimal as a count of 0.0001. Raises ValueError with the cause."""
    whole, _, fraction = text.strip().partition(".")
    digits = whole + fraction
    if not (digits.isascii() and digits.isdigit()):
        raise ValueError(f"{text[:40]!r} is not a plain decimal number such as 12.50")
    fraction = fraction.rstrip("0")
    if len(fraction) > 4:
        raise ValueError(f"{text[:40]!r} has more than four decimals")
    if len(whole.lstrip("0")) > 14:
        raise ValueError(f"{text[:40]!r} is too large")
    return int(whole.lstrip("0") + fraction.ljust(4, "0"))


def allowance(reference: int, percent: int, minimum: int) -> int:
    """The greater of a percentage of the reference and a dollar amount, in the units of a threshold."""
    return max(reference * percent, minimum * terms.WHOLE)
