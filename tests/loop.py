"""Takes a town through the loop by its business actions, doing the workers' part inline."""

from datetime import timedelta

import numpy as np
from django.db import transaction

from common.clock import now, set_clock
from fleet.access.tokens import add_device
from fleet.models import Device, Ping, TruckState
from routing.dispatch.tracking import follow_truck
from routing.driver.messages import check_in
from routing.hotspots.actions import raise_hotspot
from routing.locks import lock_zone, open_assignments
from routing.models import Assignment, Cycle, Plan
from routing.planning.approval import approve_plan
from routing.planning.cycles import plan_cycle
from routing.planning.review import review_zone
from routing.planning.solving import solve_plan
from routing.progress.route_progress import followed_track, pending_refills
from tests.waiting import wait_for


class Loop:
    """Tablets count as heard until `silence` says otherwise."""

    def plans(self):
        return Plan.objects.filter(cycle__zone=self.zone)

    def pending(self):
        self.review()
        return self.plans().filter(state__in=Plan.PENDING).first()

    def review(self):
        review_zone(zone_id=self.zone.pk)

    def propose(self):
        """Solve whatever is queued, or else a new cycle."""
        plan = self.pending()
        if plan is None:
            assert Cycle.open_in(self.zone) is None, "nothing calls for a replan"
            plan = plan_cycle(zone=self.zone)

        def solved():
            solve_plan(plan_id=plan.pk)
            return self.plans().filter(pk=plan.pk).exclude(state__in=Plan.UNSOLVED).first()

        # With the `server` fixture, a real worker may have taken it first.
        return wait_for(solved)

    def start(self, supervisor=None):
        """Propose, approve and acknowledge. It serves for replans too."""
        plan = self.propose()
        approve_plan(plan=plan, supervisor=supervisor)
        for assignment in self.assignments():
            self.acknowledge(assignment.truck)
        return self.plans().get(pk=plan.pk)

    def assignments(self):
        return list(open_assignments().filter(cycle__zone=self.zone))

    def assignment(self, truck):
        return open_assignments().get(truck=truck)

    def tablet(self, truck):
        tablets = Device.objects.filter(truck=truck, kind=Device.Kind.TABLET, revoked_at=None)
        return tablets.first() or add_device(truck=truck)[0]

    def acknowledge(self, truck):
        check_in(device=self.tablet(truck), held=self.assignment(truck).sent.number)
        self._set_heard(truck, now() + timedelta(days=1))

    def silence(self, truck):
        self._set_heard(truck, now() - timedelta(minutes=5))

    def wait(self, **span):
        set_clock(now() + timedelta(**span))

    def drive(self, truck, metres=None, *, every=10, sprayer=None, noise=0, seed=0):
        """Ping along the followed route, to its end by default, and move the clock with it.

        `sprayer` is None for no signal, True for a signal as planned, or the links left dry.
        """
        assignment = self.assignment(truck)
        track, start = followed_track(assignment), assignment.position
        end = track.length if metres is None else min(track.length, start + metres)
        begins, random = max(now(), assignment.leaves_at), np.random.default_rng(seed)
        seconds = track.driving_seconds(start, end)
        fixes = []
        for elapsed in [*np.arange(every, seconds, every), seconds]:
            position = track.ahead(start, elapsed)
            step = track.steps[track.index_at(position)]
            dry = sprayer not in (None, True) and step.link in {link.pk for link in sprayer}
            place = np.add(track.point(position), random.normal(0, noise / 105_000, 2))
            spraying = None if sprayer is None else step.serve and not dry
            fixes.append((begins + timedelta(seconds=elapsed), place, spraying))
        self.ping(truck, fixes)

    def drive_to_refill(self, truck, **options):
        """Returns the planned refill at which the truck then stands."""
        assignment = self.assignment(truck)
        stop = pending_refills(assignment)[0]
        self.drive(truck, stop.position - assignment.position, **options)
        return stop.planned

    def stand(self, truck, seconds):
        assignment = self.assignment(truck)
        place, begins = followed_track(assignment).point(assignment.position), now()
        times = [begins + timedelta(seconds=n) for n in range(10, round(seconds) + 11, 10)]
        self.ping(truck, [(at, place, False) for at in times], speed=0)

    def finish(self, truck):
        """Drive to the depot, with a stop at each refill."""
        while pending_refills(self.assignment(truck)):
            self.stand(truck, self.drive_to_refill(truck, sprayer=True).seconds)
        self.drive(truck, sprayer=True)

    def end_day(self):
        """Every truck drives its route, and the next cycle finds the tanks full again."""
        for assignment in self.assignments():
            self.finish(assignment.truck)
        self.review()
        assert Cycle.open_in(self.zone) is None
        self.wait(hours=4)

    def ping(self, truck, fixes, **fields):
        """Store (time, (lon, lat), spraying) fixes, set the clock to the last, and follow them."""
        device = self.tablet(truck)
        at, (lon, lat), _spraying = fixes[-1]
        pings = [
            Ping(device=device, truck=truck, at=t, lon=p[0], lat=p[1], spraying=on, **fields)
            for t, p, on in fixes
        ]
        # As one step, or a real sweep could find the clock moved on and the truck left behind.
        with transaction.atomic():
            lock_zone(self.zone.pk)
            set_clock(max(at, now()))
            Ping.objects.bulk_create(pings, ignore_conflicts=True)
            TruckState.objects.update_or_create(
                truck=truck, defaults={"at": at, "lon": lon, "lat": lat}
            )
            follow_truck(truck_id=truck.pk)
        self.review()

    def report(self, *links, severity=2, seen_at=None):
        lon, lat = links[0].geometry[0]
        hotspot = raise_hotspot(
            links=links, lon=lon, lat=lat, severity=severity, seen_at=seen_at or now(), user=None
        )
        self.review()
        return hotspot

    def _set_heard(self, truck, at):
        Assignment.objects.filter(truck=truck, open=True).update(heard_at=at)
