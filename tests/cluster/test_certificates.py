"""Certificates on PostgreSQL, where writers do not take turns."""

from concurrent.futures import ThreadPoolExecutor

from tests.certificates.lifecycle import calibrate


def test_approvals_at_the_same_moment_share_no_number_and_certify_nothing_twice(cluster):
    api = cluster.api
    paths = [calibrate(api, {10: [error]}) for error in (0.1, 0.2)]
    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(lambda path: api.post(f"{path}/certificates").status_code, paths * 2))
    statuses += [api.post(f"{path}/certificates").status_code for path in paths]
    listed = api.ok("GET", "/v1/certificates")["items"]
    assert sorted(statuses) == [201] * 2 + [409] * 4
    assert ([each["id"][-4:] for each in listed], len({each["calibration"] for each in listed})) == (
        ["0001", "0002"],
        2,
    )
    assert api.get(f"/v1/certificates/{listed[0]['id']}?format=pdf").content.startswith(b"%PDF")
    assert "<html" in api.get("/").text
