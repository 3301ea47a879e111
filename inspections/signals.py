"""News for the apps above, sent after commit."""

from django.dispatch import Signal

# alert_id: the alert is new, has another detection, or has changed hands or state.
alert_changed = Signal()
