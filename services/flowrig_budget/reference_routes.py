"""The route that calibrates a rig's own references. It keeps nothing: the rig revision that it gives has it all."""

import base64
import binascii
from typing import Annotated, Self

from fastapi import APIRouter, Depends
from pydantic import model_validator

from flowrig.documents import Document, Name, validate
from flowrig.errors import InputError, fault
from flowrig.events.parse import parse_json
from flowrig.references.calibrate import calibrate_reference, load_setup, master_of
from flowrig.references.results import Reference
from flowrig.references.setup import ReferenceKind, Setup
from flowrig.rig.rig import Rig
from flowrig_budget.drafts import days_of, members_of
from flowrig_budget.serving import Db
from flowrig_platform.web.access import Reader
from flowrig_platform.web.requests import body_up_to, describe_body, reference

router = APIRouter()


class Encoded(Document):
    """A file that is not UTF-8 text."""

    base64: str
    """Its bytes."""


class ReferenceRequest(Document):
    data: str | Encoded | None = None
    """The data file."""
    calibration: Name | None = None
    """For a master, in place of `data` and `rig`: the id of its stored calibration. Excluded runs are left out."""
    setup: Setup = Setup()
    """A setup file as JSON."""
    rig: Rig | None = None
    """On which the data were taken, such as the `config` that GET /v1/rigs/{rig} gives."""
    revise: Rig | None = None
    """The rig that gets the result. When absent, `rig`; but not for a master."""
    flows: str | Encoded | None = None
    """For a tank: the file of its flow instability check."""
    tightness: str | Encoded | None = None
    """For a tank: the file of its tightness check."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.data is None) == (self.calibration is None):
            raise InputError("needs `data`, or for a master its `calibration`. Give one of the two.")
        if self.calibration and (self.rig or self.flows or self.tightness):
            raise fault("calibration", "brings its own rig. Leave out `rig`, `flows` and `tightness`.")
        return self

    def file(self, key: str) -> bytes | None:
        given = getattr(self, key)
        try:
            return (
                base64.b64decode(given.base64, validate=True)
                if isinstance(given, Encoded)
                else given and given.encode()
            )
        except (binascii.Error, ValueError):
            raise fault(key, "is not valid base64 or Unicode text. Encode it again.") from None


@router.post("/v1/references/{kind}", openapi_extra=describe_body({"application/json": reference(ReferenceRequest)}))
def post_reference(
    caller: Reader, kind: ReferenceKind, body: Annotated[bytes, Depends(body_up_to(16 << 20))], db: Db
) -> Reference:
    """A value with its sources and residuals. To apply it, PUT its `rig` to /v1/rigs/{rig}."""
    request = validate(ReferenceRequest, parse_json(body))
    if request.calibration is None:
        data, flows, tightness = (request.file(key) for key in ("data", "flows", "tightness"))
        setup = request.setup.model_dump(exclude_defaults=True)
        return calibrate_reference(
            kind,
            data or b"",
            setup=setup,
            rig=request.rig,
            revise=request.revise,
            flows=flows or None,
            tightness=tightness or None,
        )
    if kind != "master":
        raise fault("calibration", "applies only to a master. Give `data`.")
    with db.read() as session:
        found = members_of(session, caller.lab, request.calibration)
        days = days_of(session, caller.lab, found)
    runs = [member.run for member in found.members if not member.excluded]
    return master_of(runs, load_setup(kind, request.setup), request.revise, days=days)
