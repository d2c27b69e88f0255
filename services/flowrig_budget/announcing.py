"""What other services learn of a certificate: neither the customer nor the budgets."""

from flowrig.certificates.report import Issue, Report
from flowrig.events.issued import PUBLISHED, CertificateIssued, IssuedResult
from flowrig.methods.catalogue import numbered
from flowrig_platform.log.contract import Record, Topic, key_for


def announcement(lab: str, facts: Issue, report: Report) -> Record:
    points = [
        {
            name: IssuedResult(**stated.model_dump(include=set(IssuedResult.model_fields)))
            for name in PUBLISHED
            if (stated := point.results.get(numbered(name, report.details.position)))
        }
        for point in report.points
    ]
    # Not validated: a day that the certificate accepts must not keep it from being issued.
    event = CertificateIssued.model_construct(
        id=facts.id,
        type="certificate_issued",
        time=facts.at,
        meter=report.details.meter,
        first_run=report.first_run,
        last_run=report.last_run,
        supersedes=facts.supersedes,
        simulated=report.simulated,
        points=points,
    )
    return Record(Topic.CERTIFICATES, key_for(lab, report.rig), event.addressed(lab, report.rig))
