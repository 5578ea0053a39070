"""The optional end of an OUCH 5.0 message, as a dict of tag to value. `codes` has the layout and the tags."""


def write(tags: dict[int, bytes]) -> bytes:
    """With its length in front."""
    elements = b"".join(bytes([len(value) + 1, tag]) + value for tag, value in tags.items())
    return len(elements).to_bytes(2) + elements


def read(data: bytes) -> dict[int, bytes]:
    """The tags of an appendage that starts with its length, or of none at all."""
    if data and int.from_bytes(data[:2]) != len(data) - 2:
        raise ValueError("the appendage's length is not that of the rest of the message")
    tags, at = {}, 2
    while at < len(data):
        end = at + 1 + data[at]
        if not at + 2 <= end <= len(data):
            raise ValueError("an element of the appendage is cut short")
        tags[data[at + 1]] = data[at + 2 : end]
        at = end
    return tags
