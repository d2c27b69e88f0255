"""Reading a request's body within limits: of size, of time, of the memory that all bodies take, and of JSON's shape."""

import asyncio
import io
import re

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from flowrig.errors import InputError
from flowrig.files.limits import NESTING
from flowrig_platform.web.problems import RETRY_AFTER
from flowrig_platform.web.rate import LIMITED

LONGEST_PAUSE = 30.0
SLOWEST = 1000
"""Bytes a second, on the whole."""
MOST_HELD = 512 << 20
MOST_VALUES = 100_000
MOST_PARTS = 500_000

_SMALL = 1 << 20
_LARGEST_JSON = 16 << 20
_JSON = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff\0]*+[\[{]")
_SQUARE = bytes.maketrans(b"{}", b"[]")
_NO_BRACKET = bytes(set(range(256)) - set(b'[]{}"'))
_NO_MARK = bytes(set(range(256)) - set(b'[]{}",'))

_held: dict[object, int] = {}
"""The bytes of each large body, by the task that serves its request."""


async def read_body(request: Request, limit: int) -> bytes:
    content = await read_bytes(request, limit)
    if limit <= _LARGEST_JSON and len(content) <= _SMALL:
        check_shape(content)
    elif limit <= _LARGEST_JSON:
        await asyncio.to_thread(check_shape, content)
    return content


async def read_bytes(request: Request, limit: int) -> bytes:
    """For a route that calls `check_shape` itself."""
    headers = request.headers
    if int(headers.get("content-length", 0)) > limit:
        raise _too_large(limit)
    if headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "This is a form. Send the content itself as the body: curl --data-binary @FILE")
    if {"gzip", "x-gzip", "deflate", "br", "zstd", "compress"} & _codings(headers.get("content-encoding")):
        detail = "A compressed body is not unpacked. Send it as it is, without Content-Encoding."
        raise HTTPException(415, detail, {"Accept-Encoding": "identity"})
    try:
        return await _receive(request, limit)
    except ClientDisconnect:
        raise HTTPException(400, "The body was cut short. Send it again.") from None
    except TimeoutError:
        detail = f"The body paused for {LONGEST_PAUSE:g} s, or came at under {SLOWEST} bytes a second. Send it again."
        raise HTTPException(408, detail, {"Connection": "close"}) from None


def _codings(header: str | None) -> set[str]:
    return {coding.strip() for coding in header.lower().split(",")} if header else set()


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, f"The body is larger than {limit:,} bytes. Send less, or send data in parts.")


async def _receive(request: Request, limit: int) -> bytes:
    now, content = asyncio.get_running_loop().time, io.BytesIO()
    began = now()
    async with asyncio.timeout(LONGEST_PAUSE) as patience:
        async for chunk in request.stream():
            if (size := content.tell() + len(chunk)) > limit:
                raise _too_large(limit)
            if size > _SMALL:
                _hold(size)
            content.write(chunk)
            if now() - began > LONGEST_PAUSE / 100:  # most bodies are whole by then, and need no second timer
                patience.reschedule(min(now(), began + size / SLOWEST) + LONGEST_PAUSE)
    return content.getvalue()


def _hold(size: int) -> None:
    """Counts what has come, not what is announced, so that a slow sender keeps no room from others."""
    task = asyncio.current_task()
    assert task is not None
    if task not in _held:
        task.add_done_callback(_held.pop)
    _held[task] = size
    if sum(_held.values()) > MOST_HELD:
        _held[task] = 0
        LIMITED.labels("bodies").inc()
        raise HTTPException(429, "Too many large bodies are here at once. Send this again later.", RETRY_AFTER)


def check_shape(content: bytes) -> None:
    """From the brackets and commas alone, before a parser makes an object of each. What is not JSON is left to it."""
    if not (start := _JSON.match(content)):
        return
    is_document = start[0].endswith(b"{")
    if content.count(b"[") + content.count(b"{") <= NESTING and not (is_document and len(content) > MOST_VALUES):
        return
    if b"\\" in content:
        content = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = content.translate(_SQUARE, _NO_MARK if is_document else _NO_BRACKET).replace(b'""', b"")
    if marks.count(b'"') > 2 * MOST_PARTS:
        raise InputError(f"the body has over {MOST_PARTS:,} texts with brackets or commas. Send it in parts.")
    marks = b"".join(marks.split(b'"')[::2])
    if marks.count(b",") >= MOST_VALUES:
        raise InputError(f"the document has over {MOST_VALUES:,} values. Leave out what is not needed.")
    if marks.count(b"[") > MOST_PARTS:
        raise InputError(f"the body has over {MOST_PARTS:,} arrays and objects. Send it in parts.")
    marks = marks.replace(b",", b"")
    is_deep = b"[" * (NESTING + 1) in marks
    for _ in range(NESTING):  # each turn takes away the innermost
        if b"[]" not in (marks := marks.replace(b"[]", b"")):
            break
    if is_deep or b"[]" in marks:
        raise InputError(f"the body is nested over {NESTING} levels deep. Check its brackets.")
