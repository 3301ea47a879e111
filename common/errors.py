"""Errors for requests that are refused. Their text is shown to the user as it is."""


class Refused(Exception):
    status = 400


class BadInput(Refused):
    """What was given cannot be used."""


class Forbidden(Refused):
    """It is not this person's to do."""

    status = 403


class Conflict(Refused):
    """The request conflicts with the current state, often because someone else acted first."""

    status = 409


class TooManyAttempts(Refused):
    status = 429
