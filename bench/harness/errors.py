"""The two ways in which a scenario ends without figures."""


class FailedError(Exception):
    """A server or the load generator misbehaved."""


class SkippedError(Exception):
    """This machine lacks something that the scenario needs."""
