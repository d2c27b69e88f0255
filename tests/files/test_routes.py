"""The same files through the services."""

import uuid

import flowrig
from tests.files.test_several_files import mixed, saved
from tests.files.writers import workbook, zipped
from tests.support import DYNAMIC, assert_same_numbers, config_of


def test_several_files_are_stored_once_and_give_the_same_numbers(suite, tmp_path):
    config, paths = config_of(DYNAMIC), saved(tmp_path, files := mixed())
    with flowrig.Client(suite.url) as client:
        rig = client.register_rig(config)
        taken = client.send_file(rig, paths)
        served = client.wait_for_calibration(taken).without_monte_carlo()
        again = [client.send_file(rig, data) for data in (tmp_path, zipped(files))]
    assert [(each.accepted, each.calibration) for each in again] == [(0, taken.calibration)] * 2
    assert_same_numbers(served.model_dump(mode="json"), flowrig.reduce(config, paths).model_dump(mode="json"))


def test_a_submission_is_settled_in_the_query(api):
    protocol = {"title": "Trial", "meter": uuid.uuid4().hex, "points": {"low": {"nominal": 1}}, "flow_unit": "t/h"}
    path = f"/v1/comparisons/{api.ok('POST', '/v1/comparisons', json=protocol | {'labs': ['east']})['id']}/results"
    rows = [["point", "value", "standard_uncertainty"], ["low", "1,250", 1]]
    content = workbook(Draft=rows, Final=rows)
    assert 'in the query: sheet="Draft" or "Final"' in api.put(path, content=content).json()["detail"]
    assert "in the query: decimal=" in api.put(path, content=content, params={"sheet": "Final"}).json()["detail"]
    found = api.ok("PUT", path, content=content, params={"sheet": "Final", "decimal": "comma"})
    assert [result["value"] for result in found["results"]] == [1.25]
