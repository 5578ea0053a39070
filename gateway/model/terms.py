# build: constants
"""The terms of an order and the states of a symbol. The journal stores these numbers, so none may change."""

# A price is a count of $0.0001, and 0 means none.
DOLLAR = 10_000
CENT = 100
MAX_PRICE = 1_999_999_900
MAX_QUANTITY = 999_999
MAX_DISCRETION = 99 * CENT
OPTION_MULTIPLIER = 100

# A percentage is a count of 0.0001%. A threshold is a price times WHOLE, which keeps it exact.
PERCENT = 10_000
WHOLE = 100 * PERCENT

# A time is a count of nanoseconds since the Unix epoch.
SECOND = 1_000_000_000
MINUTE = 60 * SECOND
NEVER = 1 << 62

# Side.
BUY = 1
SELL = 2
SHORT = 3
SHORT_EXEMPT = 4

# Pricing.
LIMIT = 0
MARKET = 1
PRIMARY_PEG = 2
MARKET_PEG = 3
MIDPOINT_PEG = 4
MAKER_PEG = 5

# Time in force.
DAY = 0
TILL_CANCELLED = 1
IMMEDIATE = 2
FILL_OR_KILL = 3
EXTENDED = 4
TILL_TIME = 5

# Display.
DISPLAYED = 0
HIDDEN = 1
ATTRIBUTABLE = 2

# The cross that an order is for.
CONTINUOUS = 0
OPENING_CROSS = 1
CLOSING_CROSS = 2
HALT_CROSS = 3

# In a replace: the term was left out, and the order keeps its own.
UNSTATED = -1

# Order flags.
ISO = 1
ROUTABLE = 2
QUOTE_SIDE = 4
LOSES_PRIORITY = 8  # a replace that loses priority whatever it changes, as in OUCH

# Order status.
PENDING = 0
OPEN = 1
FILLED = 2
CANCELLED = 3
REJECTED = 4
EXPIRED = 5

# How a fill came about. A cross is IN_CROSS plus its number above.
ADDED = 0
REMOVED = 1
ROUTED = 2
IN_CROSS = 3

# Trading state of a symbol.
TRADING = 0
HALTED = 1
PAUSED = 2
QUOTING = 3
STATE_NAMES = ("trading", "halted", "paused", "quoting")

# Part of the day.
CLOSED = 0
PRE_MARKET = 1
MARKET_HOURS = 2
POST_MARKET = 3
PHASE_NAMES = ("closed", "pre_market", "market_hours", "post_market")

# The protections that operators can switch, as bits.
LOP = 1
OPP = 2
COLLAR = 4
PROTECTIONS = {"lop": LOP, "opp": OPP, "collar": COLLAR}
