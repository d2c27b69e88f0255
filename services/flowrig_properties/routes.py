"""The properties service's routes."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from flowrig.documents import validate
from flowrig.errors import Fault, InputError
from flowrig.events.parse import parse_json
from flowrig_platform.web.access import Anyone
from flowrig_platform.web.pages import Page
from flowrig_platform.web.requests import body_up_to, describe_body, reference
from flowrig_properties.states import AirState, Property, WaterState, ZState

router = APIRouter()
Body = Annotated[bytes, Depends(body_up_to(4 << 20))]

MOST_STATES = 10_000


def _many(kind: type) -> dict[str, object]:
    return describe_body({"application/json": {"type": "array", "items": reference(kind), "maxItems": MOST_STATES}})


@router.get("/v1/properties/water")
def get_water(_: Anyone, state: Annotated[WaterState, Query()]) -> Property:
    """The density of water."""
    return state.compute()


@router.get("/v1/properties/air")
def get_air(_: Anyone, state: Annotated[AirState, Query()]) -> Property:
    """The density of moist air."""
    return state.compute()


@router.get("/v1/properties/z-factor")
def get_z_factor(_: Anyone, state: Annotated[ZState, Query()]) -> Property:
    """Factor Z: the volume of water for each gram that a balance shows."""
    return state.compute()


@router.post("/v1/properties/water", openapi_extra=_many(WaterState))
def post_water(_: Anyone, body: Body) -> Page[Property]:
    """The density of water in each of many states."""
    return _compute_all(WaterState, body)


@router.post("/v1/properties/air", openapi_extra=_many(AirState))
def post_air(_: Anyone, body: Body) -> Page[Property]:
    """The density of moist air in each of many states."""
    return _compute_all(AirState, body)


@router.post("/v1/properties/z-factor", openapi_extra=_many(ZState))
def post_z_factor(_: Anyone, body: Body) -> Page[Property]:
    """Factor Z in each of many states."""
    return _compute_all(ZState, body)


def _compute_all(kind: type[WaterState] | type[AirState], body: bytes) -> Page[Property]:
    states = parse_json(body)
    if not isinstance(states, list) or len(states) > MOST_STATES:
        raise InputError(
            f'the body is not an array of up to {MOST_STATES} states. Send [{{"temperature_c": 20}}, ...].'
        )
    items: list[Property] = []
    faults: list[Fault] = []
    for index, state in enumerate(states):
        try:
            items.append(validate(kind, state).compute())
        except InputError as error:
            faults += error.within(f"state {index}").faults
    if faults:
        raise InputError(*faults)
    return Page(items=items, next=None)
