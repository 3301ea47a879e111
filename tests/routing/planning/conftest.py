from datetime import datetime

import pytest

from common.clock import set_clock


@pytest.fixture
def at(town):
    """Sets the clock to a time of day in the town, at UTC+8. Day 1 is a Saturday."""
    town.zone.time_zone = "Asia/Shanghai"
    town.zone.save()

    def set_time(hour, minute=0, day=1):
        set_clock(moment := datetime(2030, 6, day, hour, minute, tzinfo=town.zone.tzinfo))
        return moment

    return set_time
