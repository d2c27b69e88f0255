"""A file may have more runs than a certificate. Its sender hears so before anything is stored, or waited for."""

import pytest

import flowrig
from flowrig.client.errors import RefusedError
from flowrig.offline import try_file
from flowrig.onboarding.review import review
from tests.certificates.plain import RIG, sheet


@pytest.mark.parametrize(
    ("count", "says"),
    [(2000, []), (2001, ["certificate of 2,000 at most. For"]), (5001, ["and give the points of 5,000. For"])],
)
def test_the_sender_and_check_are_told(tmp_path, count, says):
    (file := tmp_path / "runs.csv").write_text(sheet({2: [0.1] * count}))
    rig = flowrig.load_rig(RIG)
    for warnings in (try_file(rig, file.read_bytes(), (), for_services=True)[2], review(rig, [file]).warnings):
        assert len(warnings) == len(says)
        assert all(text in warning for text, warning in zip(says, warnings, strict=True))


def test_the_client_does_not_wait_for_what_cannot_be_read(suite):
    with flowrig.Client(suite.url) as client, pytest.raises(RefusedError, match="5,001 runs"):
        client.wait_for_calibration("any", runs=5001, timeout=1)
