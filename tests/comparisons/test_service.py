"""Comparisons through the API, between labs that each have a token."""

import secrets
import uuid
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest

from flowrig_platform.tokens import Caller, issue
from tests.api import Api, refusal
from tests.certificates.details import DETAILS
from tests.certificates.lifecycle import calibrate
from tests.certificates.plain import RIG, sheet
from tools.cluster.services import start_all
from tools.processes import Served, wait_for

KEY = secrets.token_hex(32)
POINTS = {"low": {"nominal": 7.2}, "high": {"nominal": 36}}  # 2 and 10 kg/s


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    suite = Served(None, tmp_path_factory.mktemp("comparisons"), {"FLOWRIG_KEY": KEY, "FLOWRIG_MONTE_CARLO": "false"})
    with ExitStack() as stack:
        start_all(stack, [suite])
        callers = [Caller(lab=lab, role="approver", name="test") for lab in ("north", "east", "south", "west")]
        yield [stack.enter_context(Api(suite.url, issue(KEY, caller, timedelta(hours=1)))) for caller in callers]
    assert '"level": "error"' not in suite.log.read_text()


def protocol(**changes):
    usual = {"title": "Trial", "meter": uuid.uuid4().hex, "flow_unit": "t/h", "points": POINTS}
    return usual | {"labs": ["east", "south"]} | changes


def opened(pilot, **changes):
    """Its path and its meter."""
    found = pilot.ok("POST", "/v1/comparisons", json=protocol(**changes))
    return f"/v1/comparisons/{found['id']}", found["protocol"]["meter"]["serial"]


def result(value, **more):
    return {"point": "low", "value": value, "standard_uncertainty": 0.01} | more


def certify(api, meter, errors, rig=RIG, content=None, approval=None, **details):
    """The number of a simulated calibration's certificate, from each flow in kg/s with its mean error."""
    id_ = api.register(rig | {"id": f"secret-rig-{uuid.uuid4().hex[:8]}", "simulated": True})
    content = content or sheet({flow: [error - 0.002, error, error + 0.002] for flow, error in errors.items()})
    api.ok("POST", f"/v1/rigs/{id_}/files", content=content)
    (calibration,) = {
        api.budget(run)["calibration"] for run in api.wait_for_runs(id_, ["accepted"] * content.count("\n"))
    }
    api.ok("PUT", f"/v1/calibrations/{calibration}/details", json=DETAILS | {"meter": meter} | details)
    return api.ok("POST", f"/v1/calibrations/{calibration}/certificates", json=approval or {})["id"]


def entered(api, path, values):
    """The lab's results, once they have these values."""

    def ready():
        results = api.ok("GET", path)["results"]
        return [each["value"] for each in results] == pytest.approx(values) and results

    return wait_for(ready, f"the results {values}", 20)


def names(report):
    return [each["lab"] for each in report["points"][0]["labs"]]


def test_three_labs_go_from_their_runs_to_a_report_that_finds_the_biased_one(labs):
    north, east, south, west = labs
    path, meter = opened(north, estimator="largest_consistent_subset", transfer_uncertainty=0.003)
    east.ok("POST", f"{path}/join")
    certify(north, meter, {2: 0.100, 10: 0.050})
    certify(east, meter, {2.05: 0.104, 9.9: 0.047, 30: 0.02})
    certify(south, meter, {1.96: 0.200, 10.1: 0.150})
    certify(north, meter, {2: 0.102, 10: 0.051})
    assert [each["stage"] for each in entered(north, path, [0.1, 0.102, 0.05, 0.051])] == ["opening", "closing"] * 2
    assert [each["flow"] for each in entered(east, path, [0.104, 0.047])] == pytest.approx([7.38, 35.64])
    assert (north.ok("GET", path)["submitted"], south.ok("GET", path)["results"]) == (["north", "east"], [])
    south.ok("POST", f"{path}/join")
    entered(south, path, [0.2, 0.15])
    assert north.ok("POST", f"{path}/close")["problem"] is None

    report = east.ok("GET", f"{path}/report")
    for point, drift in zip(report["points"], (0.002, 0.001), strict=True):
        assert {x["lab"]: x["verdict"] for x in point["labs"]} == {"north": "pass", "east": "pass", "south": "fail"}
        assert point["drift"]["change"] == pytest.approx(drift)
    assert "simulator" in report["warnings"][0]
    assert east.get(f"{path}/report?format=pdf").content.startswith(b"%PDF")
    pages = [east.get(f"{path}/report?format={form}").text for form in ("json", "html", "csv")]
    assert all("south" in page and "simulat" in page.lower() for page in pages)

    seen = "".join([*pages, east.get(path).text, north.get(path).text])
    number = south.ok("GET", "/v1/certificates")["items"][0]["id"]
    assert [word for word in ("secret-rig", "Waterworks", "Example Lab", "master_error", number) if word in seen] == []
    refusal(north.get(f"/v1/runs/{south.ok('GET', '/v1/runs')['items'][0]['id']}"), 404)
    refusal(west.get(f"{path}/report"), 404)


def test_a_correction_replaces_and_only_this_meter_between_opening_and_closing_counts(labs):
    north, east, *_ = labs
    meter = uuid.uuid4().hex
    east.ok("POST", f"{calibrate(east, {10: [0.7, 0.7]}, meter=meter)}/certificates")
    path, _ = opened(north, meter=meter)
    east.ok("POST", f"{path}/join")
    certify(east, "another meter", {10: 0.8})
    certify(east, meter, {2: 0.3})
    entered(east, path, [0.3])
    first = certify(north, meter, {2: 0.5, 10: 0.5})
    certify(north, meter, {2: 0.2})
    certify(north, meter, {2: 0.1}, approval={"supersedes": first, "reason": "a wrong sheet"})
    entered(north, path, [0.1, 0.2])
    north.ok("POST", f"{path}/close")
    report = north.ok("GET", f"{path}/report")
    later, _ = opened(north, meter=meter, title="Later")
    certify(north, meter, {2: 0.9})
    entered(north, later, [0.9])
    assert north.ok("GET", f"{path}/report") == report
    assert any("Point high is left out" in warning for warning in report["warnings"])


def test_the_second_meter_in_line_enters_its_own_k_factor_in_the_protocols_unit(labs):
    north = labs[0]
    path, meter = opened(north, measurand="k_factor", unit="1/g")
    second = {"pulses_2": {}, "nominal_k_factor_2": {"value": 500, "unit": "1/kg"}}
    rig = RIG | {"meters": {"2": {}}, "inputs": RIG["inputs"] | second}
    certify(
        north, meter, {}, rig, "master_pulses,pulses,pulses_2\n200000,200000,100100\n200000,200000,100100", position=2
    )
    (found,) = entered(north, path, [0.5005])
    assert found["unit"] == "1/g"
    assert found["expanded_uncertainty"] / found["k"] == pytest.approx(0.5005e-4, rel=0.05)


def test_results_are_blind_until_the_pilot_closes(labs):
    north, east, south, west = labs
    path, _ = opened(north)
    assert east.ok("PUT", f"{path}/results", json=[result(0.123456)])["joined"]
    assert "two labs" in north.ok("GET", path)["problem"]
    north.ok("PUT", f"{path}/results", json=[result(0.11)])
    assert [api.ok("GET", path)["submitted"] for api in labs[:3]] == [["north", "east"], ["east"], []]
    for api in (north, south):
        assert "0.123456" not in api.get(path).text + api.get("/v1/comparisons").text
    for api in labs[:3]:
        assert "blind" in refusal(api.get(f"{path}/report"), 409)
    assert west.ok("GET", "/v1/comparisons")["items"] == []
    assert "pilot" in refusal(east.post(f"{path}/close"), 403)
    north.ok("POST", f"{path}/close")
    assert "0.123456" in north.get(f"{path}/report").text
    refusal(south.post(f"{path}/join"), 409)
    assert "did not join" in refusal(south.get(f"{path}/report"), 403)


def test_an_anonymous_comparison_shows_a_participant_only_its_own_name(labs):
    north, east, south, _ = labs
    guests = [f"Guest {letter}" for letter in "ABCDEFGHIJ"]
    rules = {"estimator": "reference_lab", "reference_lab": "south", "left_out": ["Guest A"]}
    path, _ = opened(north, anonymous=True, guests=guests, **rules)
    north.ok("PUT", f"{path}/results", json=[result(0.1, lab=lab) for lab in ("north", *guests)])
    for api in (east, south):
        api.ok("PUT", f"{path}/results", json=[result(0.11)])
    north.ok("POST", f"{path}/close")
    real, easts, souths = (names(api.ok("GET", f"{path}/report")) for api in labs[:3])
    assert sorted(real) == sorted(listed := ["north", "east", "south", *guests])
    assert real != listed
    assert [name for name in easts if not name.startswith("Lab ")] == ["east"]
    assert {name for name, a, b in zip(real, easts, souths, strict=True) if a != b} == {"east", "south"}
    seen = east.ok("GET", path)
    assert (seen.pop("pilot"), seen["protocol"]["labs"]) == ("north", easts)
    text = str(seen) + "".join(east.get(f"{path}/report?format={form}").text for form in ("json", "html", "csv"))
    assert [name for name in ("north", "south", "Guest") if name in text] == []


def test_csv_replaces_the_results_of_the_labs_in_it_and_a_guest_is_only_a_name(labs):
    north, east, _, west = labs
    path, _ = opened(north, guests=["west"], left_out=["west"])
    north.ok("PUT", f"{path}/results", json=[result(0.1)])
    north.ok("PUT", f"{path}/results", content="lab,point,value,expanded_uncertainty,k\nwest,low,0.3,0.02,2")
    east.ok("PUT", f"{path}/results", content="point,value,standard_uncertainty\nlow,0.5,0.01\nhigh,0.5,0.01")
    east.ok("PUT", f"{path}/results", content="point,value,standard_uncertainty\nlow,0.12,0.01")
    refusal(west.get(path), 404)
    north.ok("POST", f"{path}/close")
    (point,) = east.ok("GET", f"{path}/report")["points"]
    assert point["reference"]["value"] == pytest.approx(0.11)
    assert [(each["lab"], each["included"]) for each in point["labs"]][-1] == ("west", False)


def test_the_answer_to_a_file_has_its_warnings(labs):
    path, _ = opened(north := labs[0])
    rows = "point;value;standard_uncertainty;dof\nlow;0,5;0,01;1.200"
    found = north.ok("PUT", f"{path}/results", content=rows)
    assert (found["results"][0]["dof"], ["'1.200'" in warning for warning in found["warnings"]]) == (1200, [True])


def test_it_closes_by_itself_and_opening_it_again_gives_the_same(labs):
    north, east, *_ = labs
    document = protocol(closes_at=(datetime.now(UTC) + timedelta(seconds=3)).isoformat())
    first = north.post("/v1/comparisons", json=document)
    assert (first.status_code, first.json()["state"]) == (201, "open")
    path = f"/v1/comparisons/{first.json()['id']}"
    wait_for(lambda: east.ok("GET", path)["state"] == "closed", "the closing", 10)
    assert "closed" in refusal(east.put(f"{path}/results", json=[result(0.1)]), 409)
    again = north.ok("POST", "/v1/comparisons", json=document)
    assert (again["id"], again["state"]) == (first.json()["id"], "closed")
    assert again["problem"] in refusal(north.get(f"{path}/report"), 409)


@pytest.mark.parametrize(
    ("results", "says"),
    [
        ([result(0.1, point="lo")], "Did you mean 'low'?"),
        ([result(0.1, unit="ppm")], "result 1, unit"),
        ([result(0.1, flow=5.6)], "over 25 %"),
        ([result(0.1, flow=5e-324)], "over 25 %"),
        ([result(0.1, lab="south")], "may not submit"),
        ([result(0.1), result(0.2)], "twice"),
        ([result(0.1, stage="opening")], "pilot's own"),
        ([result(0.1, include=False)], "left_out"),
        ([result(0.1, standard_uncertainty=0)], "standard_uncertainty"),
        ([7], "not a table"),
        (result(0.1), "not an array"),
    ],
)
def test_results_that_could_spoil_the_evaluation_are_refused_whole(labs, results, says):
    path, _ = opened(labs[0])
    assert says in refusal(labs[1].put(f"{path}/results", json=results), 422)
    assert not labs[1].ok("GET", path)["joined"]


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"labs": ["north"]}, "one lab alone"),
        ({"guests": ["East"]}, "twice"),
        ({"guests": ["North"]}, "twice"),
        ({"labs": ["East Lab"]}, "not a lab's id"),
        ({"points": {"low": {}}}, "points.low.nominal"),
        ({"flow_unit": "L/s"}, "flow_unit"),
        ({"measurand": "k_factor"}, "not a K-factor's"),
        ({"estimator": "reference_lab"}, "reference_lab"),
        ({"left_out": ["est"]}, "Did you mean 'east'?"),
        ({"closes_at": "2020-01-01T00:00:00Z"}, "has passed"),
    ],
)
def test_a_protocol_that_cannot_work_is_refused(labs, changes, says):
    assert says in refusal(labs[0].post("/v1/comparisons", json=protocol(**changes)), 422)


def test_the_list_can_come_newest_first_a_page_at_a_time(labs):
    north = labs[0]
    paths = [opened(north)[0] for _ in range(3)]
    first = north.ok("GET", "/v1/comparisons", params=(query := {"newest_first": True, "limit": 2}))
    second = north.ok("GET", "/v1/comparisons", params=query | {"cursor": first["next"]})
    assert [f"/v1/comparisons/{each['id']}" for each in first["items"] + second["items"][:1]] == paths[::-1]
