"""The groups and channels of a TDMS file, read by npTDMS."""

import io
import logging
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from flowrig.clock import DAY, LATEST, SECOND
from flowrig.errors import MOST_FAULTS, InputError, fault, suggest
from flowrig.files import limits
from flowrig.files.column import GAP, Cells, Numbers
from flowrig.files.headings import Wanted
from flowrig.files.labview.waveforms import YEAR_1904, Waveform, about_step, evenly, tables_of
from flowrig.files.table import Table, Timing
from flowrig.units import Kind, parse_unit

_COMPLAINTS: ContextVar[list[str] | None] = ContextVar("complaints", default=None)
_CUT_SHORT = "the file was not closed, or is cut short. What it holds was read."
_MOST_SCALES = 100


def read_tdms(content: bytes, wanted: Wanted, named: str | None) -> list[Table]:
    """Of the group that is named, or else of all."""
    reader, complaints = _library(), list[str]()
    if content.count(b"TDSm") > limits.SEGMENTS:
        raise limits.past(limits.SEGMENTS, "segments")
    token = _COMPLAINTS.set(complaints)
    try:
        _check_declared(reader.read_metadata(io.BytesIO(content)), len(content))
        file = reader.read(io.BytesIO(content), raw_timestamps=True)
        names = [group.name for group in file.groups()]
        if named and named not in names:
            raise fault("sheet", f"the file has no group named {named!r}. {suggest(named, names)}")
        with np.errstate(all="ignore"):
            groups = {name: [*map(_waveform, file[name].channels())] for name in ([named] if named else names)}
    except InputError:
        raise
    except Exception as error:  # the library lets through whatever a damaged file makes it meet
        raise _damaged(repr(error)) from None
    finally:
        _COMPLAINTS.reset(token)
    borne = ("Last segment", "Error decoding", *("Data", "Crop") * file.file_status.incomplete_final_segment)
    if grave := [each for each in complaints if not each.startswith(borne)]:
        raise _damaged(grave[0])
    _to_one_zero([each for waveforms in groups.values() for each in waveforms])
    tables = []
    for name, waveforms in groups.items():
        blank = Table(source=f"group {name!r:.60}", row_word="sample", mark=".")
        tables += tables_of(waveforms, replace(wanted, part=name), blank)
    if tables and any(each.startswith("Last segment") for each in complaints):
        tables[0].warnings.append(_CUT_SHORT)
    return tables


@cache
def _library() -> Any:
    try:
        from nptdms import TdmsFile
        from nptdms.log import log_manager
    except ImportError:
        raise InputError("a TDMS file needs the extra `tdms`. Install flowrig with it: pip install '.[tdms]'") from None
    for logger in log_manager.loggers.values():
        logger.addFilter(_overhear)
    return TdmsFile


def _overhear(record: logging.LogRecord) -> bool:
    """The library only logs what it cannot do, such as a scaling, and gives the values all the same."""
    if (complaints := _COMPLAINTS.get()) is None or record.levelno < logging.WARNING:
        return True
    if len(complaints) < MOST_FAULTS:
        complaints.append(record.getMessage())
    return False


def _damaged(cause: str) -> InputError:
    return InputError(f"cannot be read as TDMS ({cause:.200}). Check that the file is whole, or export it as CSV.")


def _check_declared(file: Any, size: int) -> None:
    """Before the library sets memory aside for them."""
    channels = [channel for group in file.groups() for channel in group.channels()]
    lengths = [len(channel) for channel in channels]
    if len(channels) > limits.COLUMNS:
        raise limits.past(limits.COLUMNS, "channels")
    if sum(lengths) > size or any(
        each.properties.get("NI_Number_Of_Scales", 0) > _MOST_SCALES for each in (file, *file.groups(), *channels)
    ):
        raise _damaged("it declares more than it holds")
    if max(lengths, default=0) > limits.ROWS:
        raise limits.past(limits.ROWS, "values in one channel")
    if sum(lengths) > limits.CELLS:
        raise limits.past(limits.CELLS, "values")


def _waveform(channel: Any) -> Waveform:
    properties, values = channel.properties, channel[:]
    unit = str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "").strip() or None
    waveform = Waveform(channel.name.strip(), unit, _cells(values), range(1, len(values) + 1), None)
    if "wf_increment" in properties and len(values):
        try:
            x_unit = str(properties.get("wf_xunit_string") or "s")
            per = 1.0 if x_unit.lower() in ("s", "sec", "seconds") else parse_unit(x_unit, Kind.TIME).factor
            step, first = (float(properties.get(key, 0)) * per for key in ("wf_increment", "wf_start_offset"))
            start = int(_since_1904(properties["wf_start_time"])) if "wf_start_time" in properties else 0
            is_dated = start > 365 * DAY  # a waveform with no date starts in 1904
            times = evenly(first + (0 if is_dated else start / SECOND), step, np.arange(len(values)))
        except InputError as error:
            raise error.within(f"channel {channel.name!r:.60}") from None
        waveform.timing = Timing(times, YEAR_1904 + start if is_dated else None, is_utc=True)
        waveform.doubts = about_step(step)
    return waveform


def _since_1904(stamps: Any) -> Any:
    """In nanoseconds, to the nearest microsecond: a binary fraction of a second is seldom exact."""
    if np.max(np.abs(np.asarray(stamps.seconds, dtype=float)), initial=0) * SECOND > LATEST:
        raise InputError("a time stamp is centuries away. Check how the file was written.")
    return stamps.seconds * SECOND + np.rint(stamps.second_fractions / 2**64 * 1e6).astype(np.int64) * 1000


def _cells(values: Any) -> Cells:
    if not len(values):
        return Cells()
    if hasattr(values, "second_fractions"):
        stamps = (_since_1904(values) + YEAR_1904).astype("datetime64[ns]")
        blocks = (stamps[first : first + 10_000] for first in range(0, len(stamps), 10_000))
        return Cells(cell for each in blocks for cell in np.datetime_as_string(each, "us", "UTC").tolist())
    if values.dtype == np.float32:  # 112.4 was meant, not 112.40000153
        blocks = np.array_split(values, len(values) // 10_000 + 1)  # type: ignore[assignment]
        return Numbers(np.concatenate([each.astype(str).astype(float) for each in blocks]))
    if values.dtype.kind in "fiub":
        return Numbers(values.astype(float))
    return Cells(str(value).replace(GAP, "").strip() for value in values)


def _to_one_zero(waveforms: list[Waveform]) -> None:
    """So that seconds mean the same in every channel: they count from the earliest start."""
    dated = [
        (each, each.timing, each.timing.zero) for each in waveforms if each.timing and each.timing.zero is not None
    ]
    zero = min((own for _, _, own in dated), default=0)
    for each, timing, own in dated:
        if own - zero + int(np.abs(timing.times).max()) > LATEST:
            raise fault(f"channel {each.heading!r:.60}", "its times are centuries away. Check how it was written.")
        each.timing = timing._replace(times=timing.times + (own - zero), zero=zero)
