"""Printing text that came from members."""

import sys


def printable(text: str) -> str:
    """Control and formatting characters become escapes, so that no one's text can steer the terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def say(text: str) -> None:
    """What the terminal's encoding lacks becomes an escape."""
    print(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))


def complain(message: str) -> None:
    print(f"gateway: {printable(message)}", file=sys.stderr)
