"""Serves the explorer's page and its files."""

import secrets
from collections.abc import Awaitable, Callable
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response

from cohortgate.http.requests import ranked
from cohortgate.http.routing import PublicRoute
from cohortgate.web.explorer.assets import ASSETS, read_copy
from cohortgate.web.pages import page

Endpoint = Callable[[Request], Awaitable[Response]]

_OWN_FILES = ("start.js", "start.css")
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_POLICY = (
    "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; "
    "connect-src 'self'; font-src data:; img-src data:; form-action 'none'"
)
_PACKAGE = Path(__file__).parents[2]


def _read_examples() -> list[dict[str, str]]:
    """The operations of `queries/`."""
    # A wheel holds them in the package. An editable install has them at the checkout's root.
    packaged = _PACKAGE / "queries"
    root = packaged if packaged.is_dir() else _PACKAGE.parents[1] / "queries"
    return [
        {"folder": path.parent.name, "name": path.stem, "query": path.read_text("utf-8")}
        for path in sorted(root.glob("*/*.graphql"))
    ]


def _wants_page(request: Request) -> bool:
    return (
        request.method != "POST"
        and ranked(request.headers.get("accept", ""))[:1] == ("text/html",)
        and "query" not in request.query_params
    )


def _redirect(target: str) -> Endpoint:
    """`target` is relative, so that it holds behind a proxy that adds a prefix."""

    async def respond(request: Request) -> Response:
        query = request.scope["query_string"].decode("latin-1")
        return RedirectResponse(f"{target}?{query}" if query else target)

    return respond


class Explorer:
    def __init__(self, assets: Path) -> None:
        self._folder = assets
        self._copy: dict[str, bytes] = {}
        self._own = {name: Path(__file__).with_name(name).read_bytes() for name in _OWN_FILES}
        self._examples = _read_examples()

    def routes(self, api: Endpoint) -> list[PublicRoute]:
        """`/graphql` is the page for a browser, and `api` for everything else."""

        async def page_or_api(request: Request) -> Response:
            return await (self._page() if _wants_page(request) else api(request))

        return [
            PublicRoute("/graphql", page_or_api, methods=["GET", "POST"]),
            PublicRoute("/explorer/{name}", self._file),
            PublicRoute("/graphql/", _redirect("../graphql"), methods=["GET", "POST"]),
            PublicRoute("/", _redirect("graphql")),
        ]

    async def _local_copy(self) -> dict[str, bytes]:
        """Looked for until it is found, so that a fetch needs no restart."""
        if not self._copy:
            self._copy = await run_in_threadpool(read_copy, self._folder)
        return self._copy

    async def _page(self) -> Response:
        is_local = bool(await self._local_copy())
        assets = {
            f"explorer/{asset.name}" if is_local else asset.cdn_url: asset.integrity
            for asset in ASSETS
        }
        nonce = secrets.token_urlsafe(16)
        policy = _POLICY.format(nonce=nonce)
        return page(
            "explorer.html", policy=policy, nonce=nonce, assets=assets, examples=self._examples
        )

    async def _file(self, request: Request) -> Response:
        name = request.path_params["name"]
        if (content := self._own.get(name)) is not None:
            caching = "no-cache"
        elif (content := (await self._local_copy()).get(name)) is not None:
            caching = "public, max-age=31536000, immutable"
        else:
            return PlainTextResponse("Not Found", 404)
        return Response(content, 200, {"cache-control": caching}, _MEDIA_TYPES[Path(name).suffix])
