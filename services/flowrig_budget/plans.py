"""The routes that plan. They keep nothing."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Response

from flowrig.documents import Document, validate
from flowrig.errors import FlowrigError
from flowrig.events.parse import parse_json
from flowrig.planning.plan import plan
from flowrig.planning.plot import plot
from flowrig.planning.request import Plan
from flowrig.planning.table import Planned
from flowrig.rig.rig import Rig
from flowrig_platform.web.access import Anyone
from flowrig_platform.web.requests import body_up_to, describe_body, reference

router = APIRouter()
Body = Annotated[bytes, Depends(body_up_to(400_000))]


class PlanRequest(Document):
    """A rig, which need not be registered, and its conditions."""

    rig: Rig
    """A rig file as JSON, such as the `config` that GET /v1/rigs/{rig} gives."""
    plan: Plan
    """A plan file as JSON."""


_BODY = describe_body({"application/json": reference(PlanRequest)})


@router.post("/v1/plans", openapi_extra=_BODY)
def post_plan(_: Anyone, body: Body) -> Planned:
    """The uncertainty that a rig would reach, before any liquid flows."""
    request = validate(PlanRequest, parse_json(body))
    return plan(request.rig, request.plan)


@router.post(
    "/v1/plans/plot", openapi_extra=_BODY, response_class=Response, responses={200: {"content": {"image/svg+xml": {}}}}
)
def post_plan_plot(caller: Anyone, body: Body) -> Response:
    """The same as a picture."""
    planned = post_plan(caller, body)
    try:
        return Response(plot(planned, "svg"), media_type="image/svg+xml")
    except FlowrigError as error:
        raise HTTPException(501, str(error)) from None
