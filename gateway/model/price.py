# build: compile
"""Prices as exact integers, to and from text."""

from gateway.model import terms
from protocols import octets


def show_scaled(value: int, places: int) -> str:
    text = bytearray(48)
    end = octets.put_scaled(text, 0, value, places)
    return text[:end].decode("ascii")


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
