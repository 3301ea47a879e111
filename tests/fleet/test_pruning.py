from datetime import timedelta

from common import clock
from fleet import pruning
from fleet.models import Discard


def test_old_telemetry_goes_in_steps_and_the_last_level_stays(tracker, truck, monkeypatch):
    for minute in range(3):
        tracker.send(f"10:0{minute}", tank=900 - minute)
    tracker.send("10:10", lat=None)
    clock.set_clock(clock.now() + timedelta(days=89), speed=0)
    tracker.send(clock.now().isoformat())
    pruning.prune()
    assert truck.pings.count() == 4

    clock.set_clock(clock.now() + timedelta(days=2), speed=0)
    monkeypatch.setattr(pruning, "ROWS_PER_SWEEP", 2)
    pruning.prune()
    assert truck.pings.count() == 2
    pruning.prune()

    assert (truck.pings.count(), Discard.objects.count()) == (1, 0)
    assert truck.tank_levels.get().litres == 898
