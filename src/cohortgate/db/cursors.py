"""A cursor is a row's place in its list's order, as opaque text."""

import base64
import zlib
from datetime import UTC, datetime
from uuid import UUID

import orjson

from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.db.pagination import Listing, Position


def _signature(listing: Listing) -> int:
    return zlib.crc32(listing.order_name().encode())


def _value(kind: type, raw: object) -> object:
    if kind is int and type(raw) is int and -(2**63) <= raw < 2**63:
        return raw
    if not isinstance(raw, str) or "\x00" in raw or kind is int:
        raise ValueError
    if kind is datetime:
        return datetime.fromisoformat(raw).astimezone(UTC)
    return UUID(raw) if kind is UUID else raw


class Cursors:
    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._signature = listing.once("signature", lambda: _signature(listing))

    def encode(self, position: Position) -> str:
        text = orjson.dumps([self._signature, *position], default=str)
        return base64.urlsafe_b64encode(text).decode()

    def decode(self, argument: str, cursor: str | None) -> Position | None:
        if cursor is None:
            return None
        try:
            signature, *raw = orjson.loads(base64.urlsafe_b64decode(cursor))
            if signature == self._signature:
                kinds = self._listing.position_types()
                return tuple(_value(*pair) for pair in zip(kinds, raw, strict=True))
        except (ValueError, TypeError, OverflowError):
            pass
        raise RequestError(ErrorCode.BAD_USER_INPUT, f"`{argument}` is not a cursor of this list.")
