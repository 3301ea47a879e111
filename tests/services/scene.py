"""One town at work on a running installation, seen as its people see it."""

import json
import uuid
from collections import Counter
from datetime import UTC, datetime

import httpx

from tests.services.tablet import Tablet
from tests.waiting import PATIENCE_S, wait_for


class Scene:
    """The tablets use the first web server, and people the last unless told otherwise."""

    def __init__(self, people, town, urls, query):
        self.people, self.zone, self.urls, self.query = people, town["zone"], urls, query
        self.spots, self.reports = list(town["spots"]), {}
        self.client = httpx.Client(timeout=PATIENCE_S, trust_env=False)
        self.tablets = [Tablet(urls[0], **tablet) for tablet in town["tablets"]]

    def start(self):
        assert self.ask("POST", f"zones/{self.zone}/plan/").is_success
        assert self.approve(self.wait_for_plan("proposed")).status_code == 200
        self.wait_for_tablets()
        assert all(tablet.held for tablet in self.tablets)

    def close(self):
        for tablet in self.tablets:
            tablet.switch_off()
        self.client.close()

    def ask(self, method, path, *, token=None, web=-1, **body):
        headers = {"Authorization": f"Bearer {token or self.people['supervisors'][0]}"}
        return self.client.request(
            method, f"{self.urls[web]}/api/v1/{path}", headers=headers, **body
        )

    def wait_for_health(self, web=-1, **parts):
        def as_expected():
            health = self.client.get(f"{self.urls[web]}/healthz")
            assert (health.status_code == 200) == (health.json()["status"] == "ok")
            return parts.items() <= health.json().items()

        wait_for(as_expected)

    def new_report(self):
        lon, lat = self.spots.pop()
        return {"id": str(uuid.uuid4()), "lon": lon, "lat": lat, "severity": 2}

    def send(self, report, web=-1):
        answer = self.ask("POST", "reports/", token=self.people["inspector"], web=web, json=report)
        if answer.is_success:
            self.reports[report["id"]] = answer.json()["hotspot"]
        return answer

    def report(self, web=-1):
        assert self.send(self.new_report(), web).status_code == 201

    def plans(self):
        return self.ask("GET", f"plans/?zone={self.zone}").json()["results"]

    def wait_for_plan(self, state):
        return wait_for(lambda: (plan := self.plans()[0])["state"] == state and plan)

    def approve(self, plan, **who):
        return self.ask("POST", f"plans/{plan['id']}/approve/", json={}, **who)

    def search_for(self, seconds):
        self.query(f"UPDATE routing_zone SET replan_seconds = {seconds} WHERE id = {self.zone}")

    def revisions(self):
        trucks = ",".join(str(tablet.truck) for tablet in self.tablets)
        return self.query(
            "SELECT truck_id, number, plan_id, acknowledged_at IS NOT NULL FROM routing_revision"
            f" WHERE truck_id IN ({trucks}) ORDER BY id"
        )

    def wait_for_tablets(self):
        def in_sync():
            latest = {truck: (number, bool(acked)) for truck, number, _, acked in self.revisions()}
            return latest == {tablet.truck: (tablet.held, True) for tablet in self.tablets}

        wait_for(in_sync)

    def assert_nothing_lost(self):
        """What must hold after every fault."""
        self._approve_what_is_proposed()
        self.wait_for_tablets()
        self._assert_reports_stored_once()
        self._assert_pings_stored_once()
        assert [plan["state"] for plan in self.plans()].count("active") == 1

    def _approve_what_is_proposed(self):
        def all_in_force():
            plans = self.plans()
            if plans[0]["state"] == "proposed":
                assert self.approve(plans[0]).status_code in (200, 409)
            approved = [plan for plan in plans if plan["state"] in ("active", "superseded")]
            answered = {hotspot for plan in approved for hotspot in plan["hotspots"]}
            return plans[0]["state"] == "active" and answered == set(self.reports.values())

        wait_for(all_in_force)
        work = self.query(
            "SELECT CAST(work AS text) FROM routing_assignment JOIN routing_cycle cycle"
            f" ON cycle.id = cycle_id WHERE zone_id = {self.zone}"
        )
        dusty = self.query(
            "SELECT link_id FROM routing_hotspotlink JOIN routing_hotspot hotspot"
            f" ON hotspot.id = hotspot_id WHERE zone_id = {self.zone}"
        )
        assert dusty
        assert {link for (link,) in dusty} <= {s[0] for (ss,) in work for s in json.loads(ss)}

    def _assert_reports_stored_once(self):
        stored = self.query(
            "SELECT report.id, hotspot_id FROM inspections_report report JOIN routing_hotspot"
            f" hotspot ON hotspot.id = hotspot_id WHERE hotspot.zone_id = {self.zone}"
        )
        stored = [(str(uuid.UUID(str(report))), hotspot) for report, hotspot in stored]
        assert sorted(stored) == sorted(self.reports.items())

    def _assert_pings_stored_once(self):
        since = datetime.now(UTC)
        for tablet in self.tablets:
            # Its queue from the outage has gone through when a later ping has.
            wait_for(lambda t=tablet: t.pings_accepted and t.pings_accepted[-1] > since)
        for tablet in self.tablets:
            accepted = list(tablet.pings_accepted)
            rows = self.query(
                f"SELECT CAST(at AS text) FROM fleet_ping WHERE truck_id = {tablet.truck}"
            )
            times = [datetime.fromisoformat(at) for (at,) in rows]
            stored = Counter(at if at.tzinfo else at.replace(tzinfo=UTC) for at in times)
            assert {stored[at] for at in accepted} == {1}
            assert tablet.statuses <= {200, 503}
