"""From a stored calibration to a certificate, and to its correction."""

import hashlib

import pytest

from tests.api import refusal
from tests.certificates.details import DETAILS
from tests.certificates.lifecycle import calibrate


def error_of(report):
    return report["points"][0]["results"]["error"]["value"]


def test_only_a_person_excludes_a_run_and_the_reason_is_kept(api):
    path = calibrate(api, {10: [0.1, 0.1, 0.1, 0.5]})
    draft = api.ok("GET", f"{path}/report")
    (run,) = [run["id"] for run in draft["runs"] if run["outlier"]]
    assert error_of(draft) == pytest.approx(0.002)
    assert "reason" in refusal(api.post(f"{path}/exclusions", json={"run": run, "reason": " "}), 422)
    assert "not a run of" in refusal(api.post(f"{path}/exclusions", json={"run": "4", "reason": "x"}), 422)
    api.ok("POST", f"{path}/exclusions", json={"run": run, "reason": "air in the line"})
    assert [error_of(api.ok("GET", path + end)) for end in ("", "/report")] == pytest.approx([0.001] * 2)
    assert api.ok("GET", f"/v1/budgets/{run}/report")["runs"][0]["excluded"]["reason"] == "air in the line"
    api.ok("POST", f"{path}/exclusions", json={"run": run, "reason": "it was not", "excluded": False})
    draft = api.ok("GET", f"{path}/report")
    assert error_of(draft) == pytest.approx(0.002)
    assert [(act["by"], act["reason"]) for act in draft["history"][1:]] == [
        ("local", "air in the line"),
        ("local", "it was not"),
    ]


def test_a_certificate_is_frozen_and_a_correction_supersedes_it(api):
    path = calibrate(api, {10: [0.1, 0.2]}, customer=None, date=None)
    lacks = refusal(api.post(f"{path}/certificates"), 422)
    assert ("customer" in lacks, "date" in lacks) == (True, True)
    stale = api.get(f"{path}/report").headers["ETag"]
    api.ok("PUT", f"{path}/details", json=DETAILS)
    assert "has changed" in refusal(api.post(f"{path}/certificates", json={"reviewed": stale}), 409)
    first = api.ok("POST", f"{path}/certificates", json={"reviewed": api.get(f"{path}/report").headers["ETag"]})

    def files():
        return [api.get(f"/v1/certificates/{first['id']}?format={form}").content for form in ("json", "pdf", "xml")]

    issued = files()
    assert hashlib.sha256(issued[0].replace(first["digest"].encode(), b"")).hexdigest() == first["digest"]
    assert issued[1].startswith(b"%PDF")
    assert first["id"] in refusal(api.post(f"{path}/certificates"), 409)
    api.ok("POST", f"{path}/exclusions", json={"run": api.ok("GET", path)["runs"][0]["id"], "reason": "a leak"})
    assert "reason" in refusal(api.post(f"{path}/certificates", json={"supersedes": first["id"]}), 422)
    second = api.ok("POST", f"{path}/certificates", json={"supersedes": first["id"], "reason": "a leak"})
    assert int(second["id"][5:]) == int(first["id"][5:]) + 1
    assert (files(), error_of(api.ok("GET", f"/v1/certificates/{second['id']}"))) == (issued, pytest.approx(0.002))
    listed = api.ok("GET", "/v1/certificates", params={"calibration": first["calibration"]})["items"]
    assert [each["superseded_by"] for each in listed] == [second["id"], None]
    assert second["id"] in api.get(f"/v1/certificates/{first['id']}").headers["Link"]
    refusal(api.post(f"{path}/certificates", json={"supersedes": first["id"], "reason": "again"}), 409)
    slip = {"supersedes": second["id"], "reason": "a wrong number"}
    assert "another meter" in refusal(api.post(f"{calibrate(api, {10: [0]})}/certificates", json=slip), 422)


def test_drift_goes_by_the_meter_and_the_day_and_as_left_shows_as_found(api):
    meter = {"serial": "drifter", "maker": "Acme"}
    now = calibrate(api, {10: [0.3], 50: [0.3]}, meter=meter, date="2026-03-01")
    old = calibrate(api, {10.2: [0.1], 30: [0.1]}, meter=meter, date="2025-03-01")
    other = calibrate(api, {10: [5]}, meter=meter | {"maker": "Other"}, date="2024-03-01")
    (drift,) = api.ok("GET", f"{now}/report")["drift"]
    assert (drift["change"], drift["expanded_uncertainty"]) == pytest.approx(
        (1.003 / 1.001 - 1, 2e-4 * 2**0.5), rel=2e-3
    )
    assert api.ok("GET", f"{old}/report")["drift"] == []

    left = calibrate(api, {10: [0.0]}, meter=meter, condition="as_left", as_found=now.rpartition("/")[2])
    assert [p["results"]["error"]["value"] for p in api.ok("GET", f"{left}/report")["as_found"]] == pytest.approx(
        [0.003] * 2
    )
    assert api.ok("GET", f"{left}/report")["drift"] == []
    later = calibrate(api, {10: [0.05]}, meter=meter, date="2026-06-01")
    assert [each["change"] for each in api.ok("GET", f"{later}/report")["drift"]] == pytest.approx([5e-4])
    api.ok(
        "PUT",
        f"{left}/details",
        json=DETAILS | {"meter": meter, "condition": "as_left", "as_found": other.rpartition("/")[2]},
    )
    assert "same meter" in refusal(api.post(f"{left}/certificates"), 422)


def test_a_name_that_the_pdf_could_not_show_is_refused_not_left_out(api):
    path = calibrate(api, {10: [0.1]}, customer={"name": "Example \U00013000"})
    if (answer := api.post(f"{path}/certificates")).is_success:
        pytest.skip("this machine has a font with hieroglyphs")
    assert "Install a font" in refusal(answer, 422)
