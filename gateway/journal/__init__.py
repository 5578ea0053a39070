"""The journal: every input and reply, in one checksummed file a day. docs/journal.md gives the format."""
