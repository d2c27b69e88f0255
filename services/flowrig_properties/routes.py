"""The properties service's routes."""

from datetime import datetime
from functools import lru_cache
from typing import Annotated, cast

from fastapi import APIRouter, Depends, HTTPException, Query

from flowrig.clock import to_nanoseconds
from flowrig.densitometer import DensitySeries
from flowrig.documents import Name, validate
from flowrig.errors import MOST_FAULTS, Fault, InputError
from flowrig.events.parse import parse_json
from flowrig.progress import working
from flowrig.rig.rig import Rig
from flowrig_platform.database.engine import Database
from flowrig_platform.web.access import Anyone, Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import body_up_to, database_of, describe_body, reference
from flowrig_platform.web.turns import IN_TURN
from flowrig_properties.asking import Property, State, WaterSource
from flowrig_properties.curves import Curve, water_of
from flowrig_properties.states import AirState, OilState, ViscosityState, WaterState, ZState

router = APIRouter()
Db = Annotated[Database, Depends(database_of("properties"))]
Body = Annotated[bytes, Depends(body_up_to(4 << 20))]

MOST_STATES = 10_000
PROPERTIES: dict[str, tuple[type[State], str]] = {
    "water": (WaterState, "The density of water"),
    "viscosity": (ViscosityState, "The dynamic viscosity of water"),
    "oil": (OilState, "The density of a petroleum liquid, or of a linear one"),
    "air": (AirState, "The density of moist air"),
    "z-factor": (ZState, "Factor Z, the volume of water for each gram that a balance shows"),
}


def _labs_water(caller: Anyone, db: Db) -> WaterSource:
    @lru_cache(maxsize=100)
    def water(rig: str, time: datetime | None) -> tuple[Rig, DensitySeries]:
        with db.read() as session:
            found = water_of(session, caller.lab, rig, to_nanoseconds(time) if time else None)
        if not found or found[0].fluid != "measured" or not found[1]:
            raise HTTPException(
                404, f"There is no water curve of the rig {rig!r}. GET /v1/properties/curves lists them."
            )
        return found[0], found[1][-1]

    return water


Water = Annotated[WaterSource, Depends(_labs_water)]


def _serve(path: str, kind: type[State], about: str) -> None:
    def one(state: Annotated[kind, Query()], water: Water) -> Property:  # type: ignore[valid-type]
        return cast(State, state).compute(water)

    def many(body: Body, water: Water) -> Page[Property]:
        return _compute_all(kind, body, water)

    name, route = path.replace("-", "_"), f"/v1/properties/{path}"
    states = describe_body({"application/json": {"type": "array", "items": reference(kind), "maxItems": MOST_STATES}})
    router.get(route, name=f"get_{name}", description=f"{about}.")(one)
    about = f"{about}, in each of many states."
    router.post(route, name=f"post_{name}", description=about, openapi_extra=states, dependencies=IN_TURN)(many)


for _path, (_kind, _about) in PROPERTIES.items():
    _serve(_path, _kind, _about)


@router.get("/v1/properties/curves")
def list_curves(
    caller: Reader, rig: Annotated[Name, Query(description="The rig's id.")], paging: Paging, db: Db
) -> Page[Curve]:
    """A rig's measured water curves with their residuals, oldest first."""
    with db.read() as session:
        found = water_of(session, caller.lab, rig)
    series, cursor = paging.part_of(found[1] if found else [])
    return Page(items=[Curve.fitted(each) for each in series], next=cursor)


def _compute_all(kind: type[State], body: bytes, water: WaterSource) -> Page[Property]:
    states = parse_json(body)
    if not isinstance(states, list) or len(states) > MOST_STATES:
        raise InputError(
            f'the body is not an array of up to {MOST_STATES} states. Send [{{"temperature_c": 20}}, ...].'
        )
    items: list[Property] = []
    faults: list[Fault] = []
    with working("The states", len(states)) as advance:
        for index, state in enumerate(states):
            try:
                items.append(validate(kind, state).compute(water))
            except InputError as error:
                faults += error.within(f"state {index}").faults
                if len(faults) >= MOST_FAULTS:
                    break
            advance(1)
    if faults:
        raise InputError(*faults)
    return Page(items=items, next=None)
