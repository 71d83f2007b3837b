"""One JSON object per line on standard error, with the id of the request that caused it."""

import copy
import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
trace_id: ContextVar[str | None] = ContextVar("trace_id", default=None)
_ENCODER = json.JSONEncoder(default=str)


def _describe(error: BaseException | None) -> list[dict[str, object]]:
    """An exception and its causes without their messages, which can quote what users sent."""
    chain: list[dict[str, object]] = []
    while error is not None and len(chain) < 5:
        frames = traceback.extract_tb(error.__traceback__)
        chain.append(
            {
                "type": f"{type(error).__module__}.{type(error).__qualname__}",
                "at": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames],
            }
        )
        error = error.__cause__ or error.__context__
    return chain


def _message(record: logging.LogRecord) -> str:
    """Libraries quote exceptions: as an argument, or as asyncio does, below the first line."""
    if record.args and isinstance(record.args, tuple):
        record = copy.copy(record)
        record.args = tuple(
            type(each).__name__ if isinstance(each, BaseException) else each
            for each in record.args or ()
        )
    message = record.getMessage()
    return message.partition("\n")[0] if record.exc_info else message


class JsonFormatter(logging.Formatter):
    """Pass further members as `extra={"details": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _message(record),
            **getattr(record, "details", {}),
        }
        if current := request_id.get():
            line["requestId"] = current
        if current := trace_id.get():
            line["traceId"] = current
        if record.exc_info:
            line["exceptions"] = _describe(record.exc_info[1])
        return _ENCODER.encode(line)


def configure_logs(level: str) -> None:
    # No line names these, and each record would look them up.
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    # Below `warning`, libraries log statements and mail, so the level applies to our logs alone.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("cohortgate").setLevel(level.upper())
