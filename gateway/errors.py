"""The mistakes that users can make, as opposed to faults in the gateway."""


class UserError(Exception):
    """A mistake in a file or an argument. The message names the place and the cause; the exit status is 2."""


class RefusedError(Exception):
    """An operator's command that cannot be carried out. Nothing has changed."""

    status = 400


class NotFoundError(RefusedError):
    status = 404


class ConflictError(RefusedError):
    status = 409


class UnavailableError(RefusedError):
    status = 503
