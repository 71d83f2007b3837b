"""The files of GraphiQL and React, each pinned by version and by hash."""

import base64
import hashlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

CDN = "cdn.jsdelivr.net"


@dataclass(frozen=True, slots=True)
class Asset:
    package: str
    version: str
    path: str
    integrity: str

    @property
    def name(self) -> str:
        """Holds the version, so that releases can share a folder and browsers can cache it."""
        return f"{self.package}-{self.version}{PurePosixPath(self.path).suffix}"

    @property
    def cdn_url(self) -> str:
        return f"https://{CDN}/npm/{self.package}@{self.version}/{self.path}"

    def matches(self, content: bytes) -> bool:
        digest = base64.b64encode(hashlib.sha384(content).digest()).decode()
        return self.integrity == f"sha384-{digest}"


# The last releases with builds that need no bundler, in the order of loading.
ASSETS = (
    Asset(
        "react",
        "18.3.1",
        "umd/react.production.min.js",
        "sha384-DGyLxAyjq0f9SPpVevD6IgztCFlnMF6oW/XQGmfe+IsZ8TqEiDrcHkMLKI6fiB/Z",
    ),
    Asset(
        "react-dom",
        "18.3.1",
        "umd/react-dom.production.min.js",
        "sha384-gTGxhz21lVGYNMcdJOyq01Edg0jhn/c22nsx0kyqP0TxaV5WVdsSH1fSDUf5YJj1",
    ),
    Asset(
        "graphiql",
        "4.1.2",
        "graphiql.min.js",
        "sha384-9XdHu7ajgGJziD4J1zNBKQ842Q/+zZfDv+ib1eMhZWBH6hPAs806x+Jbcf0yNO6B",
    ),
    Asset(
        "graphiql",
        "4.1.2",
        "graphiql.min.css",
        "sha384-1el1QShFBnnXTx9x/Cprg82hZWKt0ry29OAYIXt05swbi0KcZDFoj0CWguMpopJr",
    ),
)


def read_copy(folder: Path) -> dict[str, bytes]:
    """Each file's content by its name. Empty, unless all of them are there and intact."""
    try:
        copy = {asset.name: (folder / asset.name).read_bytes() for asset in ASSETS}
    except OSError:
        return {}
    return copy if all(asset.matches(copy[asset.name]) for asset in ASSETS) else {}
