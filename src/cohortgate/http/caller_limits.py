"""Gives each caller a share of one worker: a rate, a few requests at a time, and a short queue.

A request is counted before it reaches the database, so a worker remembers whose each token was.
That only picks the queue. Authentication still reads the caller, and has the last word.
"""

import asyncio
import math
import time
from collections import OrderedDict
from dataclasses import dataclass
from typing import NamedTuple, TypeVar
from uuid import UUID

from cohortgate.core.errors import limit_exceeded
from cohortgate.core.networks import network_of
from cohortgate.core.settings import Settings
from cohortgate.domain.exports.slots import too_many_own_exports

Key = TypeVar("Key")
Value = TypeVar("Value")

# Whoever is forgotten starts with a full allowance, and their token counts as new.
MAX_REMEMBERED = 50_000


class Address(NamedTuple):
    """Stands for callers who are not known by an id."""

    network: str
    has_new_token: bool = False
    """These count apart, so that an anonymous flood does not hold up the users beside it."""


Caller = UUID | Address


@dataclass(slots=True)
class _Load:
    """Exists only while its caller has a request open."""

    turns: asyncio.Semaphore
    requests: int = 0
    exports: int = 0


def _remember(recent: OrderedDict[Key, Value], key: Key, value: Value) -> None:
    recent[key] = value
    recent.move_to_end(key)
    if len(recent) > MAX_REMEMBERED:
        recent.popitem(last=False)


class CallerLimits:
    """One worker's counts."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.owners: OrderedDict[int, UUID] = OrderedDict()
        """By the hash of a token."""
        self._buckets: OrderedDict[Caller, tuple[float, float]] = OrderedDict()
        self._loads: dict[Caller, _Load] = {}

    def spend(self, caller: Caller, now: float) -> int:
        """Takes one request from a token bucket that holds a minute's. Gives how many are left."""
        is_anonymous = isinstance(caller, Address)
        setting = "max_anonymous_requests_per_minute" if is_anonymous else "max_requests_per_minute"
        most = getattr(self.settings, setting)
        left, since = self._buckets.get(caller) or (most, now)
        left = min(left + (now - since) * most / 60, most)
        if left < 1:
            seconds = math.ceil((1 - left) * 60 / most)
            message = f"Send {most} requests a minute at most. Try again in {seconds} s."
            raise limit_exceeded(setting, message, retryAfter=seconds)
        _remember(self._buckets, caller, (left - 1, now))
        return int(left - 1)

    def refund(self, caller: Caller) -> None:
        if (bucket := self._buckets.get(caller)) is not None:
            self._buckets[caller] = bucket[0] + 1, bucket[1]

    def open(self, caller: Caller) -> _Load:
        if (load := self._loads.get(caller)) is None:
            turns = asyncio.Semaphore(self.settings.max_running_requests)
            load = self._loads[caller] = _Load(turns)
        elif load.requests >= (most := self.settings.max_concurrent_requests):
            message = f"Send {most} requests at once at most. Try again when one has ended."
            raise limit_exceeded("max_concurrent_requests", message, retryAfter=1)
        load.requests += 1
        return load

    def close(self, caller: Caller, load: _Load) -> None:
        load.requests -= 1
        if not load.requests:
            del self._loads[caller]


class Admission:
    """One request's place in its caller's share. Whatever happens, `close` it."""

    def __init__(self, limits: CallerLimits, ip: str, token: str | None) -> None:
        self._limits, self._network = limits, network_of(ip)
        self._token = hash(token) if token else None
        self._caller = self._presumed_caller()
        self._load: _Load | None = None
        self._has_turn = self._is_export = self._is_confirmed = False
        self.requests_left = 0
        """What the caller's rate limit still allowed as this request came."""

    def _presumed_caller(self) -> Caller:
        if self._token is None:
            return Address(self._network)
        return self._limits.owners.get(self._token) or Address(self._network, True)

    def open(self) -> None:
        """Counts the request, or refuses it."""
        load = self._limits.open(self._caller)
        try:
            self.requests_left = self._limits.spend(self._caller, time.monotonic())
        except BaseException:
            self._limits.close(self._caller, load)
            raise
        self._load = load

    async def take_turn(self) -> None:
        # While it waited, another request may have shown whose its token is.
        if await self._wait() and (caller := self._presumed_caller()) != self._caller:
            await self._move_to(caller)

    async def confirm(self, caller_id: UUID | None) -> bool:
        """Takes the result of authentication. Says whether the request then had to wait again."""
        if self._token is None:
            return False
        if caller_id is None:
            self._limits.owners.pop(self._token, None)
        else:
            _remember(self._limits.owners, self._token, caller_id)
        self._is_confirmed, caller = True, caller_id or Address(self._network)
        return caller != self._caller and await self._move_to(caller)

    def count_as_export(self) -> None:
        assert self._load is not None
        if self._load.exports >= (most := self._limits.settings.max_exports_per_caller):
            raise too_many_own_exports(most)
        self._load.exports += 1
        self._is_export = True

    def end_turn(self) -> None:
        """For a reply that lasts. It still counts as open, and keeps no other request waiting."""
        if self._has_turn and self._load is not None:
            self._has_turn = False
            self._load.turns.release()
            # Or a token that has been revoked could go on using up its owner's share.
            if not self._is_confirmed and self._token is not None:
                self._limits.owners.pop(self._token, None)

    def close(self) -> None:
        self.end_turn()
        if (load := self._load) is not None:
            load.exports -= self._is_export
            self._load, self._is_export = None, False
            self._limits.close(self._caller, load)

    async def _move_to(self, caller: Caller) -> bool:
        assert self._load is not None
        self._has_turn = False
        self._load.turns.release()
        self.close()
        self._limits.refund(self._caller)
        self._caller = caller
        self.open()
        return await self._wait()

    async def _wait(self) -> bool:
        assert self._load is not None
        turns, seconds = self._load.turns, self._limits.settings.request_wait_seconds
        if not (is_busy := turns.locked()):
            await turns.acquire()
        else:
            try:
                async with asyncio.timeout(seconds):
                    await turns.acquire()
            except TimeoutError:
                message = f"This request waited {seconds:g} s for your others. Send fewer at once."
                raise limit_exceeded("request_wait_seconds", message, retryAfter=5) from None
        self._has_turn = True
        return is_busy
