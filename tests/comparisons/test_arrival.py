"""Certificates reach the comparison service at least once, and in any order."""

from contextlib import closing
from datetime import timedelta
from itertools import permutations

from flowrig.clock import EPOCH, LATEST
from flowrig.events.issued import CertificateIssued
from flowrig.events.markers import MeterName
from flowrig_comparison.certificates import keep, standing
from flowrig_comparison.tables import TABLES
from flowrig_platform.database.engine import Database
from flowrig_platform.log.contract import Record, Topic


def record(lab, number, serial, supersedes):
    facts = {"id": str(number), "time": EPOCH + timedelta(days=number), "meter": MeterName(serial=serial)}
    rest = {"first_run": None, "last_run": None, "simulated": False, "points": []}
    event = CertificateIssued(type="certificate_issued", supersedes=supersedes, **facts, **rest)
    return Record(Topic.CERTIFICATES, lab, event.addressed(lab, "rig"))


def test_the_same_certificates_stand_whatever_their_order(tmp_path):
    """4 corrects the first, and 5 says that 3 was of another meter."""
    issued = [(1, "T", None), (2, "T", None), (3, "T", None), (4, "T", "1"), (5, "U", "3")]
    with closing(Database.local(tmp_path, "comparison")) as database:
        TABLES.migrate(database)
        with database.write() as session:
            for lab, order in enumerate(permutations(issued)):
                assert keep(session, [record(str(lab), *each) for each in order * 2]) == 5
                assert [each.id for each in standing(session, str(lab), MeterName(serial="T"), 0, LATEST)] == ["4", "2"]
