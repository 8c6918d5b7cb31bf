"""The launcher's one error."""


class LaunchError(Exception):
    """The host could not do its part. The message is for the user, and names the cause."""
