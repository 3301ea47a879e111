"""Refusals. Their text is written for the person who asked, and is shown as it is."""


class Refused(Exception):
    status = 400


class BadInput(Refused):
    """What was given cannot be used."""


class Conflict(Refused):
    """What was asked no longer fits the state of things."""

    status = 409


class TooManyAttempts(Refused):
    status = 429
