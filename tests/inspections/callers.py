import uuid

from rest_framework.test import APIClient


class Caller(APIClient):
    """Speaks JSON to /api/v1/ with one secret."""

    def __init__(self, secret, town):
        super().__init__(headers={"Authorization": f"Bearer {secret}"})
        self.secret, self.town = secret, town

    def send(self, path, body=None):
        return self.post(f"/api/v1/{path}/", body, format="json")

    def read(self, path, **query):
        answer = self.get(f"/api/v1/{path}/", query)
        assert answer.status_code == 200, answer.content
        return answer.json()

    def place(self, x, y):
        return dict(zip(("lon", "lat"), self.town.point(x, y), strict=True))

    def at(self, path, x, y, **fields):
        """Post something new at a place in the town."""
        return self.send(path, {"id": str(uuid.uuid4()), **self.place(x, y), **fields})

    def report(self, x, y, **fields):
        answer = self.at("reports", x, y, **fields)
        assert answer.status_code == 201, answer.content
        return answer.json()

    def duty(self, x=None, y=None, on=True):
        body = {"on_duty": on, "position": None if x is None else self.place(x, y)}
        assert self.put("/api/v1/inspector/work/", body, format="json").status_code == 200
        return self

    def alerts(self):
        return self.read("inspector/work")["alerts"]
