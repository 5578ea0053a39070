"""What the standard dictionaries of FIX 4.2 and 4.4 allow."""

from string import ascii_uppercase

from protocols.fix import tags

_TYPES_42 = frozenset(bytes([letter]) for letter in b"0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")
_TYPES_44 = _TYPES_42.union(
    (bytes([letter]) for letter in b"nopqrstuvwxyz"),
    (f"A{letter}".encode() for letter in ascii_uppercase),
    (f"B{letter}".encode() for letter in "ABCDEFGH"),
)
MESSAGE_TYPES = {b"FIX.4.2": _TYPES_42, b"FIX.4.4": _TYPES_44}

VALUES = {
    b"FIX.4.2": {
        tags.SIDE: b"123456789",
        tags.ORD_TYPE: b"123456789ABCDEFGHIP",
        tags.EXEC_INST: b"0123456789ABCDEFGILMNOPRSTUVW",
        tags.DISCRETION_INST: b"012345",
    },
    b"FIX.4.4": {
        tags.SIDE: b"123456789ABCDEFG",
        tags.ORD_TYPE: b"12346789DEGIJKLMP",
        tags.EXEC_INST: b"0123456789ABCDEFGHIJKLMNOPQRSUVWXYZabcde",
        tags.DISCRETION_INST: b"0123456",
    },
}

REJECT_TEXTS = {
    tags.REQUIRED_TAG_MISSING: "Required tag missing",
    tags.TAG_WITHOUT_VALUE: "Tag specified without a value",
    tags.VALUE_INCORRECT: "Value is incorrect (out of range) for this tag",
    tags.INCORRECT_FORMAT: "Incorrect data format for value",
    tags.COMP_ID_PROBLEM: "CompID problem",
    tags.SENDING_TIME_PROBLEM: "SendingTime accuracy problem",
    tags.INVALID_MSG_TYPE: "Invalid MsgType",
    tags.TAG_REPEATED: "Tag appears more than once",
    tags.TAG_OUT_OF_ORDER: "Tag specified out of required order",
}

# A reply goes back the way that its request came.
_ROUTE = {
    tags.ON_BEHALF_OF_COMP_ID: tags.DELIVER_TO_COMP_ID,
    tags.ON_BEHALF_OF_SUB_ID: tags.DELIVER_TO_SUB_ID,
    tags.ON_BEHALF_OF_LOCATION_ID: tags.DELIVER_TO_LOCATION_ID,
}
REVERSE_ROUTE = _ROUTE | {back: tag for tag, back in _ROUTE.items()}
