"""Signals for the apps above `fleet`. Send them after commit, with `send_robust`."""

from django.dispatch import Signal

# truck_ids: new pings or tank readings are stored, and these trucks' states are up to date.
pings_stored = Signal()
# No arguments. Sent in a worker every few seconds, for each app to pick up what is due or stuck.
sweep = Signal()


def truck_group(truck_id: int) -> str:
    return f"truck.{truck_id}"
