"""The public API, as the tests use it."""

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tools.processes import wait_for


class Api(httpx.Client):
    def __init__(self, url, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, timeout=60, trust_env=False, verify=False)

    def ok(self, method, path, **options):
        response = self.request(method, path, **options)
        assert response.is_success, response.text
        return response.json()

    def register(self, config):
        return self.ok("PUT", f"/v1/rigs/{config['id']}", json=config)["id"]

    def send_events(self, rig, events, batch=200):
        for first in range(0, len(events), batch):
            self.ok("POST", f"/v1/rigs/{rig}/events", json=events[first : first + batch])

    def runs(self, rig):
        return self.ok("GET", "/v1/runs", params={"rig": rig, "limit": 1000})["items"]

    def wait_for_runs(self, rig, statuses):
        """The runs, once they have exactly these statuses."""
        try:
            return wait_for(
                lambda: (runs := self.runs(rig)) and [r["status"] for r in runs] == statuses and runs, "runs", 60
            )
        except TimeoutError:
            raise AssertionError([(r["label"], r["status"], r["reasons"]) for r in self.runs(rig)]) from None

    def budget(self, run):
        path = f"/v1/budgets/{run['id']}?revision={run['revision']}"
        return wait_for(lambda: (answer := self.get(path)).is_success and answer.json(), "a budget")

    def metric(self, name, **labels):
        samples = (s for family in text_string_to_metric_families(self.get("/metrics").text) for s in family.samples)
        return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def refusal(response, status):
    """The detail of a problem document."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    assert response.json()["title"]
    return response.json()["detail"]
