"""A recall finds exactly what relied on a reference, and gives what a right rig would have given."""

import copy
import re

import numpy as np
import pytest

import flowrig
from flowrig import InputError
from flowrig.clock import today
from flowrig.documents import validate
from flowrig.offline import try_file
from flowrig.traceability.correction import recalled
from flowrig.traceability.recall import Recall
from tests.api import refusal
from tests.services.live import STATUSES, Stream
from tests.support import STATIC, command, command_json, config_of, rows_of
from tests.traceability import chain, simulated
from tests.traceability.chain import customer, master_rig, paper, prover_rig, revised
from tests.traceability.lab import Lab
from tests.traceability.simulated import csv
from tools.processes import Served

pytestmark = pytest.mark.xdist_group("recall")
TRUE_DIAMETER = 0.6002


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    """Of its own, as one recall at a time is taken from a lab, and so that it can be replayed."""
    served = Served(
        None,
        folder := tmp_path_factory.mktemp("recall"),
        {"FLOWRIG_GRACE_SECONDS": "3", "FLOWRIG_MONTE_CARLO": "false"},
    )
    served.start()
    yield served
    assert served.stop() == 0
    assert '"level": "error"' not in served.log.read_text()
    assert command_json("replay", "--data", next(folder.rglob("reduction.sqlite3")).parent)["differences"] == []


def errors(runs):
    return [run["results"]["error"]["value"] for run in runs]


def find_exactly_the_affected(api, url):
    lab = Lab(api, diameter=TRUE_DIAMETER)
    other_prover = prover_rig(lab.prover["id"], f"E-{lab.tag}")
    other_line = revised(other_prover, master_rig(lab.line["id"], lab.prover["id"]), number=f"N-{lab.tag}")
    direct, behind, loose = lab.proved, lab.customer(1), lab.customer(2, lab.line | {"cmc": "0.2 %"})
    resent = lab.customer(3)
    numbers = {
        name: lab.issue(id_)
        for name, id_ in {"direct": direct, "behind": behind, "loose": loose, "resent": resent}.items()
    }
    assert lab.customer(3, other_line) == resent  # its runs no longer rely on the prover, but its certificate does
    found = lab.customer(4, meter="ADJUSTED")
    numbers["as left"] = lab.issue(lab.customer(5, other_line, meter="ADJUSTED", condition="as_left", as_found=found))
    for spared in (
        lab.customer(6, other_line),
        lab.customer(
            7,
            master_rig(f"apart-{lab.tag}")
            | {"inputs": master_rig()["inputs"] | {"master_k_factor": {"value": 1.4, "unit": "1/L"}}},
        ),
        lab.calibrate(other_prover, chain.proving(np.random.default_rng(8))),
    ):
        lab.issue(spared)
    frozen = {number: api.get(f"/v1/certificates/{number}?format=pdf").content for number in numbers.values()}
    flags = [
        "--to",
        url,
        "--certificate",
        lab.number,
        "--value",
        1000 * TRUE_DIAMETER,
        "--unit",
        "mm",
        "--reason",
        "bore worn",
    ]
    before = lab.runs(behind)
    assert not any("monte_carlo" in run["results"]["error"] for run in lab.runs(direct))  # this suite has it off

    preview = command("recall", *flags, "--dry-run")
    assert "Certificates that relied on it: 5. Changed by more than their uncertainty: 4." in preview.stdout, (
        preview.stderr
    )
    assert [run["revision"] for run in lab.runs(behind)] == [1] * 6
    report = command_json("recall", *flags)
    verdicts = {each["id"]: each["exceeds"] for each in report["certificates"]}
    assert verdicts == {number: name != "loose" for name, number in numbers.items()}
    relied = [run["id"] for id_ in (direct, behind, loose, found) for run in lab.runs(id_)]
    assert sorted(run["id"] for run in report["runs"]) == sorted(relied)

    after = lab.runs(behind)
    assert [(run["revision"], run["recalls"]) for run in after] == [(2, [report["id"]])] * 6
    for run in after:
        assert run["results"]["error"]["value"] == pytest.approx(
            1e-3, abs=run["results"]["error"]["expanded_uncertainty"]
        )
    assert min(errors(before)) > 1.5e-3
    listed = {run["id"]: {change["result"]: change["after"] for change in run["changes"]} for run in report["runs"]}
    assert [listed[run["id"]]["error"] for run in after] == errors(after)
    assert errors([api.ok("GET", f"/v1/budgets/{run['id']}?revision=1") for run in after]) == errors(before)
    assert frozen == {number: api.get(f"/v1/certificates/{number}?format=pdf").content for number in frozen}
    marked = [
        each["id"] for each in api.ok("GET", "/v1/certificates?limit=1000")["items"] if report["id"] in each["recalls"]
    ]
    assert sorted(marked) == sorted(numbers.values())
    return lab, flags, behind, numbers


def test_a_recall_of_the_prover_finds_exactly_the_affected_certificates(api, suite):
    lab, flags, behind, numbers = find_exactly_the_affected(api, suite.url)
    corrected = lab.issue(behind, supersedes=numbers["behind"], reason="the prover was recalled")
    late = lab.customer(9)
    assert all("is NOT corrected" in run["warnings"][-1] for run in lab.runs(late))
    assert "Repeat the recall" in refusal(api.post(f"/v1/calibrations/{late}/certificates"), 422)
    remade = api.ok("POST", "/v1/references/master", json={"calibration": lab.proved, "revise": lab.line})["rig"]
    sound = lab.issue(mended := lab.customer(10, remade))
    again = command_json("recall", *flags)
    assert ([run["recalls"] for run in lab.runs(mended)], sound in str(again["certificates"])) == ([[]] * 6, False)
    assert "left alone where it is 0.6002 m" in " ".join(again["warnings"])
    assert lab.issue(late)
    assert corrected not in [each["id"] for each in again["certificates"]]
    assert [run["revision"] for run in lab.runs(behind) + lab.runs(late)] == [2] * 12
    assert [len(run["warnings"]) for run in lab.runs(late)] == [1] * 6


def test_a_period_goes_by_the_day_on_which_the_reference_was_used(api):
    lab = Lab(api)
    lab.customer(1, date="2026-05-01")
    lab.calibrate(lab.prover, chain.proving(np.random.default_rng(2), runs=1), date="2026-04-01")
    asked = {"certificate": lab.number, "factor": 1.0001, "reason": "worn"}
    for period, rigs in (
        ({"since": "2026-02-01"}, [lab.prover] * 4),
        ({"until": "2026-02-01"}, [lab.prover] * 16 + [lab.line] * 6),
    ):
        report = api.ok("POST", "/v1/recalls?dry_run=true", json=asked | period)
        assert [run["rig"] for run in report["runs"]] == [rig["id"] for rig in rigs]
    assert "no stored run" in refusal(api.post("/v1/recalls", json=asked | {"since": "2026-04-02"}), 422)


def test_a_mended_rig_is_not_corrected_twice_and_another_change_keeps_the_correction(api):
    lab = Lab(api)
    sheet, mended = chain.proving(np.random.default_rng(1)), copy.deepcopy(lab.prover)
    lab.recall(rig=lab.prover["id"], inputs=["prover_length"], offset=10, unit="mm")
    corrected = errors(lab.runs(lab.proved))
    mended["inputs"]["prover_length"]["value"] += 0.01
    for rig, recalls in ((lab.prover | {"coverage_factor": 2}, 1), (mended, 0)):
        runs = lab.runs(lab.calibrate(rig, sheet))
        assert errors(runs) == pytest.approx(corrected, abs=1e-12)
        assert {(len(run["recalls"]), len(run["warnings"])) for run in runs} == {(recalls, recalls)}


def test_a_reference_that_has_changed_or_was_recalled_before_is_not_corrected_unasked(api):
    lab = Lab(api)
    longer = copy.deepcopy(lab.prover)
    longer["inputs"]["prover_length"]["value"] += 0.01
    other = lab.calibrate(longer, chain.proving(np.random.default_rng(2), runs=1))
    asked = {"rig": lab.prover["id"], "inputs": ["prover_length"], "factor": 1.0005, "reason": "wrong"}
    state = re.search(r"(\w+-\w+) \(20 m, ", refusal(api.post("/v1/recalls", json=asked), 422))[1]
    before, first = errors(lab.runs(lab.proved)), lab.recall(**asked, states=[state])
    assert [run["revision"] for run in lab.runs(other)] == [1] * 4
    undo = asked | {"factor": 1 / 1.0005, "until": "2026-02-01"}
    assert f"by the recall {first['id']}" in refusal(api.post("/v1/recalls", json=undo), 422)
    lab.recall(**undo, anyway=True)
    assert errors(lab.runs(lab.proved)) == pytest.approx(before, abs=1e-12)


def test_a_master_of_no_known_day_is_not_passed_over_and_a_rig_that_comes_later_cannot_certify(api):
    lab = Lab(api)
    undated = revised(lab.prover, master_rig(f"undated-{lab.tag}"), date=None)
    lab.customer(1, undated)
    asked = {"certificate": lab.number, "factor": 1.0001, "until": "2026-02-01", "reason": "worn"}
    assert "may be partly outside the period" in refusal(api.post("/v1/recalls", json=asked), 422)
    assert {run["rig"] for run in lab.recall(**asked, anyway=True)["runs"]} == {lab.prover["id"], undated["id"]}
    assert "not corrected" in refusal(api.post(f"/v1/calibrations/{lab.customer(2)}/certificates"), 422)


def test_a_sensor_of_one_meter_spares_the_certificate_of_the_other(api):
    lab = Lab(api)
    second = {
        "pulses_2": {},
        "nominal_k_factor_2": {"value": 5, "unit": "1/L"},
        "meter_temperature_2": {"unit": "degC"} | paper(lab.tag),
    }
    rig, numbers = lab.line | {"meters": {"2": {}}, "inputs": lab.line["inputs"] | second}, []
    for position in (1, 2):
        sheet = customer(np.random.default_rng(position), [1000])
        sheet |= {"pulses_2": sheet["pulses"], "meter_temperature_2": sheet["meter_temperature"]}
        numbers.append(lab.issue(lab.calibrate(rig, sheet, position=position)))
    assert [each["id"] for each in lab.recall(certificate=lab.tag, offset=0.1, unit="K")["certificates"]] == numbers[1:]


def test_late_data_keeps_the_correction(api, suite):
    stream = Stream()
    withheld = [event for event in stream.samples if event["channel"] == "meter_temperature"][5]
    api.send_events(api.register(stream.config), stream.marked)
    before, *_ = map(api.budget, api.wait_for_runs(stream.rig, STATUSES))
    with flowrig.Client(suite.url) as client:
        report = client.recall(rig=stream.rig, inputs=["scale"], factor=1.001, reason="a stone under the tank")
    api.send_events(
        stream.rig,
        [
            withheld
            | {"id": "late", "offsets": [withheld["offsets"][0] + 0.01], "values": [withheld["values"][0] + 0.01]}
        ],
    )
    after = api.budget(before | {"revision": 3})
    assert after["recalls"] == [report.id]
    assert after["results"]["mass_flow"]["value"] / before["results"]["mass_flow"]["value"] == pytest.approx(
        1.001, abs=1e-6
    )


def after(config, data, **keys):
    run = try_file(flowrig.load_rig(config), data, ())[1][0]
    recall = validate(Recall, {"reason": "a test"} | keys)
    return recalled(recall, run, recall.places(run.rig, today()), "run").with_budgets()


@pytest.mark.parametrize(
    ("keys", "mend", "shift"),
    [
        ({"certificate": "D-1", "value": 606, "unit": "mm"}, {"prover_diameter": 0.606}, 0),
        ({"rig": "prover", "inputs": ["prover_length"], "factor": 0.999}, {"prover_length": 19.98}, 0),
        ({"rig": "prover", "inputs": ["prover_temperature"], "offset": 0.9, "unit": "degF"}, {}, 0.5),
    ],
)
def test_a_correction_through_the_chain_equals_the_chain_made_again(keys, mend, shift):
    data, right = csv(customer(np.random.default_rng(0), [1200])), prover_rig()
    for name, value in mend.items():
        right["inputs"][name]["value"] = value
    right["inputs"]["prover_temperature"]["adjustment"] = {"offset": shift}
    expected = try_file(flowrig.load_rig(revised(right, master_rig())), data, ())[1][0].estimates["error"].value
    error = after(revised(prover_rig(), master_rig()), data, **keys).results["error"]
    allowed = sum(2 * line.contribution for line in error.budget if "first order" in line.source)
    assert error.value == pytest.approx(expected, abs=allowed + 1e-8)
    assert allowed == pytest.approx(2 * (shift * chain.EXPANSION) ** 2, rel=0.05)


def test_an_input_that_the_prover_left_at_its_default_is_recalled_behind_the_master():
    data, line = csv(customer(np.random.default_rng(0), [1200])), revised(prover_rig(), master_rig())
    before = try_file(flowrig.load_rig(line), data, ())[1][0].estimates["volume_flow"].value
    flow = after(line, data, rig="prover", inputs=["reference_factor"], value=1.0005).results["volume_flow"]
    assert flow.value / before == pytest.approx(1.0005, abs=1e-9)


@pytest.mark.parametrize(("unit", "reading"), [("degC", 20), ("degF", 68), ("K", 293.15)])
def test_a_factor_on_a_temperature_acts_on_the_scale_that_the_recall_names(unit, reading):
    config, row = config_of(STATIC), rows_of(STATIC)[0]
    right = flowrig.reduce(config, [row | {"meter_temperature": 20.1}]).runs[0].results["k_factor"].value
    config["inputs"]["meter_temperature"]["unit"] = unit
    sheet = "\n".join([",".join(row), ",".join(map(str, (row | {"meter_temperature": reading}).values()))]).encode()
    found = after(config, sheet, rig=config["id"], inputs=["meter_temperature"], factor=1.01, offset=-0.1, unit="degC")
    assert found.results["k_factor"].value == pytest.approx(right, rel=1e-12)


def test_recalled_weights_move_the_scales_factor_and_add_their_uncertainty():
    data, setup, _ = simulated.scale(np.random.default_rng(0))
    rig = flowrig.calibrate_reference("scale", data, setup=setup, rig=config_of(STATIC)).rig
    row = rows_of(STATIC)[0] | {"scale_start": 100}
    sheet = "\n".join([",".join(row), ",".join(map(str, row.values()))]).encode()
    flow = after(rig, sheet, certificate="W-17", factor=1.0003, uncertainty="50 ppm").results["mass_flow"]
    assert flow.value / flowrig.reduce(rig, [row]).runs[0].results["mass_flow"].value == pytest.approx(1.0003, abs=1e-7)
    stone = after(rig, sheet, rig=rig["id"], inputs=["scale"], factor=1.0003).results["mass_flow"]
    assert stone.value == pytest.approx(flow.value, rel=1e-7)
    assert next(line.contribution for line in flow.budget if "recall" in line.source) / flow.value == pytest.approx(
        50e-6, rel=1e-3
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"offset": 1}, "names no reference"),
        ({"certificate": "D-1"}, "needs one correction"),
        ({"certificate": "D-1", "value": 1, "factor": 1.1}, "needs one correction"),
        ({"certificate": "D-1", "offset": 1}, "unit: missing. prover_diameter is in m"),
        ({"certificate": "D-1", "offset": 1, "unit": "kg"}, "does not fit"),
        ({"certificate": "T-7", "value": 1, "unit": "degC"}, "no single constant"),
        ({"certificate": "M-1", "factor": 1.001}, "Give an offset"),
        ({"certificate": "M-1", "offset": 0.1}, "master_error is in %"),
    ],
)
def test_a_recall_that_could_be_misread_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        after(revised(prover_rig(), master_rig()), csv(customer(np.random.default_rng(0), [1200])), **keys)


def test_a_certificate_that_covers_two_inputs_needs_the_wrong_one_named():
    rig = prover_rig()
    rig["inputs"]["prover_length"] |= paper("D-1")
    with pytest.raises(InputError, match="D-1 covers prover_diameter, prover_length"):
        after(rig, csv(chain.proving(np.random.default_rng(0))), certificate="D-1", factor=1.1)


def test_a_certificate_goes_by_the_runs_that_it_states_as_found_and_runs_without_results_are_named(api):
    lab = Lab(api)
    other = prover_rig(lab.prover["id"], f"E-{lab.tag}")
    sound = revised(other, master_rig(lab.line["id"], lab.prover["id"]), number=f"N-{lab.tag}")
    found = lab.customer(1, meter="ADJUSTED")
    number = lab.issue(lab.customer(2, sound, meter="ADJUSTED", condition="as_left", as_found=found))
    assert lab.customer(1, sound, meter="ADJUSTED") == found  # its runs no longer rely on the prover
    asked = {"certificate": lab.number, "factor": 1.001, "reason": "worn"}
    beyond = lab.calibrate(lab.line, customer(np.random.default_rng(1), [600, 2700], runs=1))
    report = api.ok("POST", "/v1/recalls?dry_run=true", json=asked)
    (certificate,) = report["certificates"]
    assert certificate["id"] == number
    changes = [(point["as_found"], point["changes"][0]) for point in certificate["points"]]
    moved = [(as_found, (1 + change["before"]) / (1 + change["after"])) for as_found, change in changes]
    assert moved == [(False, pytest.approx(1))] * 2 + [(True, pytest.approx(1.001**2))] * 2  # a bore goes squared
    assert f"The calibration {beyond} has runs that were rejected without results" in " ".join(report["warnings"])
