"""`flowrig serve --demo`: the simulated rig, running in real time."""

import logging
import math
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from threading import Event as Flag

from flowrig.errors import FlowrigError, fault
from flowrig.rig.load import load_rig
from flowrig.rig.rig import Rig
from flowrig_cli.demo.events import Event, marker_events, sample_events
from flowrig_cli.demo.simulator import RIG_FILE, Fill, Simulated, simulate
from flowrig_cli.remote import Remote
from flowrig_platform.settings import Settings

logger = logging.getLogger("flowrig.demo")

_ROUND = [*[Fill(15, 35)] * 3, *[Fill(5, 60)] * 3, *[Fill(1, 120)] * 3]
_EARLIER = [*_ROUND[:4], Fill(5, 60, ripple=0.03), *_ROUND[4:], *[Fill(0.25, 200)] * 3]
_EARLIER_BY = timedelta(minutes=30)
_EARLIER_SEED = 1
_METER = {"maker": "flowrig", "model": "simulated", "serial": "DEMO-1"}
_LONGEST_LAG = 60.0  # seconds; after more, as when the computer has slept, a new round begins
_RETRY = 5.0


def check_demo(settings: Settings, service: str | None) -> None:
    """Simulated readings must never reach a lab's own installation."""
    for name in ("key", "kafka", "database", "upstream"):
        if getattr(settings, name):
            mend = f"Unset FLOWRIG_{name.upper()}, or leave --demo out."
            raise fault("--demo", f"would put simulated data into a lab's own installation. {mend}")
    if settings.instruments:
        raise fault("--demo", "brings its own rig. Leave out --instruments and FLOWRIG_INSTRUMENTS, or else --demo.")
    if service:
        raise fault("--demo", f"needs every service. Leave out {service!r}.")


def run_live(url: str, stopping: Flag) -> None:
    """One calibration after another, until the flag is set."""
    rig = load_rig(RIG_FILE)
    with Remote(url) as remote:
        while not stopping.is_set():
            try:
                registered = remote.register_rig(rig)
                if registered.revision == 1:
                    _send_earlier(remote, rig, registered.time)
                _send_rounds(remote, rig, stopping)
            except FlowrigError as error:
                logger.warning("the demo rig starts again in %g s: %s", _RETRY, error)
                stopping.wait(_RETRY)


def _send_earlier(remote: Remote, rig: Rig, registered: datetime) -> None:
    """Timed from the rig's registration, so that a start after an interruption sends the same events."""
    stored = list(remote.runs(rig=rig.id, end=registered))
    if len(stored) < len(_EARLIER) or any(run.status == "incomplete" for run in stored):
        start = registered.replace(microsecond=0) - _EARLIER_BY
        events = _events(rig, _EARLIER, simulate(_EARLIER, _EARLIER_SEED), start, block_seconds=10)
        for first in range(0, len(events), 200):
            remote.send_events(rig.id, events[first : first + 200])


def _send_rounds(remote: Remote, rig: Rig, stopping: Flag) -> None:
    """Each second's events go out when it has passed. Returns when it is stopped, or has fallen behind."""
    start, count = math.ceil(time.time()), 0.0
    while True:
        simulated = simulate(_ROUND, seed=start)
        times, pulses = simulated.channels["pulses"]
        simulated.channels["pulses"], count = (times, pulses + count), count + pulses[-1]
        events = _events(rig, _ROUND, simulated, datetime.fromtimestamp(start, UTC), block_seconds=1)
        for due, batch in groupby(events, key=_due):
            if stopping.wait(max(due - time.time(), 0)) or time.time() - due > _LONGEST_LAG:
                return
            remote.send_events(rig.id, batch)
        start = _due(events[-1])


def _due(event: Event) -> int:
    return math.floor(datetime.fromisoformat(event["time"]).timestamp()) + 1


def _events(rig: Rig, fills: Sequence[Fill], simulated: Simulated, start: datetime, block_seconds: int) -> list[Event]:
    """Those of one calibration, in time order."""
    events = sample_events(rig, simulated, start, block_seconds)
    facts = {"meter": _METER, "calibration": f"demo {start:%Y-%m-%d %H:%M:%S}"}
    for number, (fill, shut) in enumerate(zip(fills, simulated.shut, strict=True), 1):
        events += marker_events(start, shut, str(number), point=f"{fill.flow:g} kg/s", **facts)
    return sorted(events, key=lambda event: event["time"])
