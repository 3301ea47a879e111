from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from common.errors import BadInput
from fleet.access.pairing import issue_pairing_code, pair_tablet
from fleet.models import Device, TruckState

pytestmark = pytest.mark.django_db(transaction=True)


def at_once(action, times=4):
    start = Barrier(times)

    def run(number):
        start.wait()
        try:
            return action(number)
        except BadInput:
            return None
        finally:
            connection.close()

    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(run, range(times)))


def test_a_trucks_first_pings_arrive_at_once(make_tracker, truck):
    trackers = [make_tracker() for _ in range(4)]

    receipts = at_once(lambda n: trackers[n].send(f"10:0{n}", tank=900 - n))

    assert [receipt["stored"] for receipt in receipts] == [1] * 4
    assert (TruckState.objects.get().at.minute, truck.current_litres()) == (3, 897)


def test_one_code_scanned_at_once_pairs_one_tablet(truck):
    code = issue_pairing_code(truck=truck)

    assert at_once(lambda n: pair_tablet(code=code)).count(None) == 3
    assert Device.objects.count() == 1
