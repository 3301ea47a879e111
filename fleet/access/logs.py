"""Trackers that speak OsmAnd put their secret in the query, and web servers log queries."""

import logging
import re

TRACKER_QUERY = re.compile(r"(/osmand/?)\?.*", re.DOTALL)


def hide_tracker_secrets(record: logging.LogRecord) -> bool:
    if isinstance(record.args, tuple):
        record.args = tuple(
            TRACKER_QUERY.sub(r"\1", part) if isinstance(part, str) else part
            for part in record.args
        )
    return True
