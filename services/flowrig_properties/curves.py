"""The water curves that are fitted to each rig's densitometer events."""

from collections.abc import Sequence
from contextlib import suppress

from sqlmodel import Session, col, select

from flowrig.densitometer import DensitySeries
from flowrig.errors import InputError
from flowrig.events.configured import RigConfigured
from flowrig.events.pairs import DensityPairs, series_of
from flowrig.events.parse import MEASUREMENTS, parse_record
from flowrig.rig.rig import Rig
from flowrig_platform.log.contract import Record
from flowrig_properties.tables import EventRow


class Curve(DensitySeries):
    """A series with its cubic."""

    coefficients: list[float]
    """a0 to a3, for t in °C and kg/m3."""
    residuals: list[float]
    """Each pair's density less the curve's, in kg/m3."""
    degrees_of_freedom: int
    """Of the fit."""

    @classmethod
    def fitted(cls, series: DensitySeries) -> "Curve":
        curve = series.curve
        residuals = curve.residuals.tolist()
        return cls(
            **dict(series),
            coefficients=curve.coefficients,
            residuals=residuals,
            degrees_of_freedom=curve.degrees_of_freedom,
        )


def is_wanted(record: Record) -> bool:
    """A quick look that spares this service from parsing every sample."""
    return b'"densitometer"' in record.value or b'"rig_configured"' in record.value


def keep(session: Session, records: Sequence[Record]) -> int:
    new = 0
    for record in records:
        with suppress(InputError):  # the reduction service reads the same topic, and makes the dead letter
            lab, rig, event = parse_record(record.value, MEASUREMENTS)
            if isinstance(event, DensityPairs | RigConfigured) and not session.get(EventRow, (lab, rig, event.id)):
                text = event.addressed(lab, rig).decode()
                session.add(
                    EventRow(lab=lab, rig=rig, id=event.id, type=event.type, time=event.nanoseconds, event=text)
                )
                new += 1
    return new


def water_of(session: Session, lab: str, rig: str, until: int | None = None) -> tuple[Rig, list[DensitySeries]] | None:
    """The rig's newest revision, and its series by then, oldest first: the rig file's own, then the events'."""
    query = select(EventRow.event).where(EventRow.lab == lab, EventRow.rig == rig).order_by(col(EventRow.time).desc())
    if (newest := session.exec(query.where(EventRow.type == "rig_configured").limit(1)).first()) is None:
        return None
    config = RigConfigured.model_validate_json(newest).config
    events = map(DensityPairs.model_validate_json, session.exec(query.where(EventRow.type == "densitometer")))
    return config, [*([config.water] if config.water else []), *series_of(events, until)]
