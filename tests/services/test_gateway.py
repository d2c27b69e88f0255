import json

import pytest

from tests.api import refusal
from tests.support import DYNAMIC, PROVER, config_of

SHEET = (PROVER / "runs.csv").read_text()
BLOCK = {
    "id": "b7-000123",
    "type": "scale",
    "channel": "scale",
    "unit": "kg",
    "time": "2026-03-01T10:00:00Z",
    "offsets": [0.0, 0.209718],
    "values": [112.40, 113.44],
}
MARKER = {"id": "m1", "type": "run_started", "time": "2026-03-01T10:00:00Z", "run": "1"}


def test_a_rig_has_a_new_revision_only_when_it_changes(api):
    config = config_of(PROVER)
    path, toml = f"/v1/rigs/{config['id']}", (PROVER / "rig.toml").read_text().replace("prover-48", config["id"])
    assert api.ok("PUT", path, content=toml)["revision"] == 1
    assert api.ok("PUT", path, json=api.ok("GET", path)["config"])["revision"] == 1
    assert api.ok("PUT", path, json=config | {"coverage_factor": 3})["revision"] == 2
    listed = {rig["id"]: rig for rig in api.ok("GET", "/v1/rigs?limit=1000")["items"]}
    assert listed[config["id"]]["config"]["coverage_factor"] == 3


def test_a_bad_rig_is_refused_and_not_stored(api):
    config = config_of(PROVER)
    path = f"/v1/rigs/{config['id']}"
    assert "Did you mean 'fluid'?" in refusal(api.put(path, json=config | {"fluids": 1}), 422)
    assert "the route says 'other'" in refusal(api.put("/v1/rigs/other", json=config), 422)
    assert "empty" in refusal(api.put(path), 422)
    assert "larger than" in refusal(api.put(path, content=b"#" * 300_000), 413)
    assert "Register it first" in refusal(api.get(path), 404)
    refusal(api.post(f"{path}/events", json=[BLOCK]), 404)


@pytest.mark.parametrize(
    ("bad", "says"),
    [
        (BLOCK | {"unit": "stone"}, "event 1, unit: unknown unit 'stone'"),
        (BLOCK | {"unit": None}, "event 1, unit: missing"),
        (BLOCK | {"channel": "scal"}, "Did you mean 'scale'?"),
        (BLOCK | {"type": "pressure"}, "scale takes 'scale' events"),
        (BLOCK | {"type": "weight"}, "event 1, type"),
        (BLOCK | {"type": "rig_configured"}, "not a type that is taken here"),
        (
            BLOCK | {"type": "temperature", "channel": "wall_temperature", "unit": "K"},
            "does not take 'wall_temperature'",
        ),
        (BLOCK | {"values": [1, float("nan")]}, "values[1]: nan is not a finite number"),
        (BLOCK | {"values": [1, "2"]}, "values[1]"),
        (BLOCK | {"values": [1]}, "1 values for 2 offsets"),
        (BLOCK | {"time": "2026-03-01T10:00:00"}, "timezone"),
        (BLOCK | {"time": "9999-03-01T10:00:00Z"}, "centuries"),
        (BLOCK | {"id": "a\x00"}, "event 1, id"),
        (BLOCK | {"\ud800": 1}, "unknown key"),
        (BLOCK | {"lab": "other"}, "event 1, lab"),
        (BLOCK | {"file": "abc"}, "event 1, file"),
        (MARKER | {"inputs": {"air_presure": 1}}, "Did you mean 'air_pressure'?"),
        (MARKER | {"inputs": {"air_pressure": {"value": 1, "unit": "kg"}}}, "does not fit"),
        (7, "not an event"),
    ],
    ids=range(19),
)
def test_one_bad_event_refuses_its_request_and_nothing_of_it_is_stored(api, bad, says):
    path = f"/v1/rigs/{api.register(config_of(DYNAMIC))}/events"
    good = BLOCK | {"id": "good"}
    assert says in refusal(api.post(path, content=json.dumps([good, bad])), 422)
    assert api.ok("POST", path, json=[good]) == {"accepted": 1, "duplicates": 0}


def test_an_event_sent_twice_is_taken_once_and_an_id_used_twice_is_refused(api):
    path = f"/v1/rigs/{api.register(config_of(DYNAMIC))}/events"
    assert api.ok("POST", path, json=[BLOCK, BLOCK]) == {"accepted": 1, "duplicates": 1}
    assert api.ok("POST", path, json=[BLOCK | {"time": "2026-03-01T11:00:00+01:00"}])["duplicates"] == 1
    assert "'b7-000123' was already used" in refusal(api.post(path, json=[MARKER, BLOCK | {"values": [1, 2]}]), 409)
    assert api.ok("POST", path, json=[MARKER])["accepted"] == 1


@pytest.mark.parametrize(
    ("body", "says"),
    [("", "not valid JSON"), ("{}", "not a JSON array"), ("[" * 100_000, "nested over 32 levels")],
    ids=range(3),
)
def test_a_body_that_is_no_list_of_events_is_refused(api, body, says):
    assert says in refusal(api.post(f"/v1/rigs/{api.register(config_of(DYNAMIC))}/events", content=body), 422)


def test_a_file_is_stored_whole_or_not_at_all_and_once(api):
    rig = api.register(config_of(PROVER))
    path = f"/v1/rigs/{rig}/files"
    refused = api.post(path, content=SHEET.replace("33204", "many"))
    refusal(refused, 422)
    assert refused.json()["errors"][0]["place"] == "line 4, column 'pulses'"
    assert "empty" in refusal(api.post(path), 422)
    assert "--data-binary" in refusal(api.post(path, files={"file": SHEET}), 415)
    first, again = (api.ok("POST", path, content=SHEET) for _ in range(2))
    assert (again["accepted"], again["duplicates"]) == (0, first["accepted"])
    assert [run["revision"] for run in api.wait_for_runs(rig, ["accepted"] * 3)] == [1, 1, 1]


def test_one_bad_run_in_a_file_does_not_cost_the_others(api):
    rig = api.register(config_of(PROVER))
    taken = api.ok("POST", f"/v1/rigs/{rig}/files", content=SHEET.replace("23.713,22.208", "23.713,0"))
    assert taken["warnings"][0].startswith("line 3: duration")
    runs = api.wait_for_runs(rig, ["accepted", "rejected", "accepted"])
    budget = api.budget(runs[1])
    assert (budget["results"], len(budget["reasons"])) == ({}, 1)


def test_a_file_under_a_mended_rig_revises_its_runs_and_keeps_the_old_revisions(api):
    config = config_of(PROVER)
    rig = api.register(config)
    api.ok("POST", f"/v1/rigs/{rig}/files", content=SHEET)
    first = api.wait_for_runs(rig, ["accepted"] * 3)[0]
    config["inputs"]["nominal_k_factor"]["value"] = 700
    api.register(config)
    api.ok("POST", f"/v1/rigs/{rig}/files", content=SHEET)
    revised = api.budget(first | {"revision": 2})
    assert revised["results"]["error"]["value"] == pytest.approx(1400.494762753531 / 700 - 1)  # expected.json
    assert (revised["rig_revision"], len(api.runs(rig))) == (2, 3)
    assert revised["inputs_digest"] != first["inputs_digest"]
    assert api.ok("GET", f"/v1/runs/{first['id']}?revision=1") == first


def test_the_only_gateway_knows_that_a_later_revision_will_not_come(api):
    response = api.post(f"/v1/rigs/{api.register(config_of(PROVER))}/files?rig_revision=2", content=SHEET)
    assert "no revision 2" in refusal(response, 409)


def test_lists_come_in_pages(api):
    rig = api.register(config_of(PROVER))
    header, row = (line.partition(",")[2] for line in SHEET.splitlines()[:2])
    api.ok("POST", f"/v1/rigs/{rig}/files", content="\n".join([header, *[row] * 12]))
    api.wait_for_runs(rig, ["accepted"] * 12)
    pages, query = [], {"rig": rig, "limit": 5}
    while not pages or query["cursor"]:
        page = api.ok("GET", "/v1/runs", params=query)
        pages.append([int(run["label"]) for run in page["items"]])
        query["cursor"] = page["next"]
    assert pages == [[1, 2, 3, 4, 5], [6, 7, 8, 9, 10], [11, 12]]
    for bad in ("limit=1001", "limit=0", "cursor=abc", "cursor=WzEsMiwzXQ", "rigs=a", "status=good"):
        assert bad.partition("=")[0] in refusal(api.get(f"/v1/runs?{bad}"), 422)


@pytest.mark.parametrize("path", ["/v1/runs/none", "/v1/budgets/none", "/v1/calibrations/none", "/v1/nothing"])
def test_what_is_not_there_is_a_problem_document(api, path):
    assert refusal(api.get(path), 404)
