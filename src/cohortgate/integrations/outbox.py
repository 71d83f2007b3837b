"""Stands in for a mail server and an SMS service, where there is none."""

import asyncio
from datetime import UTC, datetime
from pathlib import Path


async def write_to_outbox(folder: Path, message_id: str, ending: str, content: bytes) -> None:
    def write() -> None:
        folder.mkdir(mode=0o700, exist_ok=True)
        partial = folder / f".{message_id}"
        partial.write_bytes(content)
        partial.rename(folder / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{message_id[:8]}{ending}")

    await asyncio.to_thread(write)
