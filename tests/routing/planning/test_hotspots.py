import pytest

from common.clock import now
from fleet.models import Truck
from routing.city.streets.changes import streets_changed
from routing.hotspots.actions import withdraw_links
from routing.models import Hotspot, Link, Pass
from routing.network.steps import links_sprayed, read_steps
from routing.planning.hotspot_status import hotspot_status
from tests.routing.planning.shorthand import all_work, avenue, configure, work


def test_a_hotspot_adds_brings_forward_and_skips_by_the_papers_rule(town):
    truck = town.trucks[0]
    town.start()
    town.drive(truck, 700)
    done, planned = Pass.objects.first().link, Link.objects.get(pk=work(town, truck)[-1])

    hotspot = town.report(done, planned, avenue(town))

    assert {row.link: (row.state, row.brought_forward) for row in hotspot.links.all()} == {
        done: ("skipped", False),
        planned: ("waiting", True),
        avenue(town): ("waiting", False),
    }
    assert list(hotspot_status(hotspot).skipped) == [done.pk]


def test_a_hotspot_is_followed_from_received_to_sprayed(town, supervisor):
    configure(town, route_style="shortest")  # the test's truck loses no time in turns
    town.start()
    hotspot = town.report(avenue(town))
    stages = [hotspot_status(hotspot).stage]

    town.propose()
    stages.append(hotspot_status(hotspot).stage)
    town.start(supervisor)
    due = hotspot_status(hotspot)
    town.drive(Truck.objects.get(plate=due.truck))

    done = hotspot_status(hotspot)
    assert [*stages, due.stage, done.stage] == ["received", "planned", "approved", "sprayed"]
    assert due.due_at <= hotspot.deadline
    # It is due when spraying starts, and 200 m take 72 s.
    assert (done.sprayed_at - due.due_at).total_seconds() == pytest.approx(72, abs=20)


def test_a_link_sprayed_over_half_an_hour_ago_is_sprayed_again(town):
    town.start()
    town.drive(town.trucks[0], 700)
    town.wait(minutes=31)

    hotspot = town.report(Pass.objects.first().link)

    assert hotspot.links.get().state == "waiting"


def test_a_pass_made_after_the_dust_was_seen_settles_a_late_report(town):
    town.start()
    seen_at = now()
    town.drive(town.trucks[0], 700)
    town.wait(hours=1)

    hotspot = town.report(Pass.objects.first().link, seen_at=seen_at)

    assert hotspot_status(hotspot).stage == "sprayed"
    assert hotspot.closed_at


def test_reports_end_up_in_one_proposal_and_the_same_dust_is_one_hotspot(town):
    town.start()
    first = town.report(avenue(town))
    overtaken = town.propose()
    again = town.report(avenue(town))
    assert town.pending() == overtaken

    other = town.report(avenue(town, 1, 1))
    wider = town.report(avenue(town), avenue(town, 2, 3), severity=3)
    plan = town.propose()

    assert first == again == wider != other
    assert Hotspot.objects.get(pk=first.pk).severity == 3
    assert plan.hotspot_ids() == [first.pk, other.pk]
    assert [p.state for p in town.plans()] == ["proposed", "stale", "active"]
    assert sum(len(route.arrivals) for route in plan.routes.all()) == 3


def test_withdrawing_a_hotspot_drops_its_proposal_or_its_sprays(town):
    town.start()
    before, hotspot = all_work(town), town.report(avenue(town))
    town.propose()
    withdraw_links(hotspot=hotspot)
    assert town.pending() is None

    hotspot = town.report(avenue(town))
    town.start()
    withdraw_links(hotspot=hotspot)

    assert town.pending() is None
    assert all_work(town) == before
    sent = [step for a in town.assignments() for step in read_steps(a.sent.steps)]
    assert avenue(town).pk not in links_sprayed(sent)
    assert hotspot_status(hotspot).stage == "withdrawn"


def test_a_hotspot_follows_its_street_when_that_is_redrawn(town):
    town.start()
    old = avenue(town)
    hotspot = town.report(old)
    town.start()
    Link.objects.filter(pk=old.pk).update(retired=True)
    halves = [town.add_link((2, 2), (2, 2.5)), town.add_link((2, 2.5), (2, 3))]
    streets_changed()

    town.start()

    assert {row.link for row in hotspot.links.filter(state="waiting")} == set(halves)
    assert {half.pk for half in halves} <= set(all_work(town))
    assert hotspot_status(hotspot, [old.pk]).stage == "approved"
