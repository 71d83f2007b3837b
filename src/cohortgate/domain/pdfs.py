"""Makes a PDF away from the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import PDF, File

Render = Callable[[list[Path]], bytes]
"""Takes the folders with fonts. It imports the PDF library, which most processes never need."""

# One at a time: it is all Python, and would otherwise take the event loop's share.
_RENDERER = ThreadPoolExecutor(1, "pdf")


def _rendered(render: Render, font_folders: list[Path]) -> bytes:
    from cohortgate.formats.fonts import MissingFont

    try:
        return render(font_folders)
    except MissingFont as error:
        message = f"{error} The operator can install it, or set COHORTGATE_FONT_FOLDERS."
        raise RequestError(ErrorCode.UNAVAILABLE, message) from None


async def pdf_file(context: Context, name: str, render: Render) -> File:
    loop, folders = asyncio.get_running_loop(), list(map(Path, context.settings.font_folders))
    content = await loop.run_in_executor(_RENDERER, _rendered, render, folders)
    return File.whole(name, PDF, content)
