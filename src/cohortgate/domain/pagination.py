"""Reads a long list for a download."""

from collections.abc import AsyncIterator, Awaitable, Callable, Sequence

from cohortgate.access.grant import Grant
from cohortgate.access.principal import reload_principal
from cohortgate.access.rule import Rule
from cohortgate.db.pagination import Listing, Position, Window, fetch_pages
from cohortgate.db.rows import AnyRow
from cohortgate.domain import guard
from cohortgate.domain.context import Context


async def iter_pages(
    context: Context, rule: Rule, listing_for: Callable[[Grant], Awaitable[Listing]], size: int
) -> AsyncIterator[Sequence[AnyRow]]:
    """Between pages a slow reader holds no connection, and keeps no right that they have lost."""
    after: Position | None = None
    while True:
        listing = await listing_for(guard.check(context, rule))
        page = (await fetch_pages(context.db, listing, Window(size, after=after), ()))[None]
        yield page.rows
        if not page.has_next:
            return
        after = listing.position_of(page.rows[-1])
        context.principal = await reload_principal(context.db, context.principal)
