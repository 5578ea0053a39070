"""The times in a quote table. Pacing needs only their differences, so dates and zones are left aside."""

import re

from gateway.files.cells import clean

TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m)?", re.ASCII | re.IGNORECASE)
DAILY_TAQ = re.compile(r"(\d{1,2})([0-5]\d)([0-5]\d)(\d{9})", re.ASCII)
DAY_NUMBER = re.compile(r"[45]\d{4}[.,]\d{10}", re.ASCII)
NUMBER = re.compile(r"(\d{1,19})(?:[.,]\d+)?", re.ASCII)
# A count since 1970 shows its unit by its length.
PER_SECOND = {13: 1e3, 16: 1e6, 19: 1e9}


def read_seconds(cell: str) -> float:
    """Raises ValueError with the cause."""
    text = clean(cell)
    if DAY_NUMBER.fullmatch(text):
        raise ValueError(f"time {text!r} may be seconds or a spreadsheet's day number; format the column as hh:mm:ss")
    if match := DAILY_TAQ.fullmatch(text):
        return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3]) + int(match[4]) / 1e9
    if (match := NUMBER.fullmatch(text)) and (len(match[1]) <= 10 or len(match[1]) in PER_SECOND):
        return float(text.replace(",", ".")) / PER_SECOND.get(len(match[1]), 1)
    if len(text) < 64 and (match := TIME_OF_DAY.search(text)):
        hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
        return hour * 3600 + int(match[2]) * 60 + float((match[3] or "0").replace(",", "."))
    raise ValueError(f"time {text[:40]!r} is not a time such as 09:30:00.125, or a number of seconds")
