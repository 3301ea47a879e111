import threading

from common.messaging import background_sender as outbox
from tests.waiting import wait_for


def test_callers_go_on_while_the_service_hangs_and_what_waits_is_bounded(monkeypatch):
    monkeypatch.setattr(outbox, "MOST_WAITING", 3)
    box, hanging, thawed, sent = (
        outbox.BackgroundSender("it"),
        threading.Event(),
        threading.Event(),
        [],
    )
    box.put(lambda: (hanging.set(), thawed.wait()))
    hanging.wait()

    for number in range(5):
        box.put(lambda number=number: sent.append(number))

    assert (sent, box.dropped) == ([], 2)
    thawed.set()
    wait_for(lambda: sent == [0, 1, 2])


def test_a_connection_that_died_while_idle_loses_nothing():
    box, tries = outbox.BackgroundSender("it"), []

    def send():
        tries.append(1)
        if len(tries) == 1:
            raise ConnectionResetError

    box.put(send)

    wait_for(lambda: len(tries) == 2)
    assert box.dropped == 0
