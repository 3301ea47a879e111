"""The supervisor and the inspector, as clients of the API."""

import uuid
from typing import Any

import httpx

from common.errors import BadInput
from dustline.simulator.city import City

Json = dict[str, Any]


class People:
    def __init__(self, city: City, client: httpx.Client) -> None:
        self.city, self.client = city, client

    def plan_cycle(self) -> Json:
        return self._ask("POST", f"zones/{self.city.zone.pk}/plan/", allow=409)

    def latest_plan(self) -> Json:
        return self._ask("GET", f"plans/?zone={self.city.zone.pk}")["results"][0]

    def cycle(self, cycle_id: int) -> Json:
        return self._ask("GET", f"cycles/{cycle_id}/")

    def cycles(self) -> list[Json]:
        return list(self._ask("GET", f"cycles/?zone={self.city.zone.pk}")["results"])

    def today(self) -> Json:
        return self._ask("GET", f"zones/{self.city.zone.pk}/today/")

    def approve(self, plan: Json) -> bool:
        """Approve the plan, or return False if it has gone stale."""
        return "detail" not in self._ask("POST", f"plans/{plan['id']}/approve/", allow=409, json={})

    def end_cycle(self, cycle_id: int) -> None:
        self._ask("POST", f"cycles/{cycle_id}/end/", allow=409)

    def raise_hotspot(self, link: int, lon: float, lat: float) -> Json:
        return self._ask("POST", "hotspots/", json={"lon": lon, "lat": lat, "links": [link]})

    def report_dust(self, lon: float, lat: float, severity: int) -> Json:
        report = {"id": str(uuid.uuid4()), "lon": lon, "lat": lat, "severity": severity}
        return self._ask("POST", "reports/", token=self.city.inspector.token, json=report)

    def _ask(self, method: str, path: str, *, token: str = "", allow: int = 0, **body: Any) -> Json:
        headers = {"Authorization": f"Bearer {token or self.city.supervisor.token}"}
        answer = self.client.request(method, f"/api/v1/{path}", headers=headers, **body)
        if answer.status_code == httpx.codes.BAD_REQUEST:
            raise BadInput(answer.json().get("detail") or answer.text)
        if answer.status_code != allow:
            answer.raise_for_status()
        return dict(answer.json())
