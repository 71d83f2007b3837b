"""Gets the pinned files through npm, which knows the machine's registry and proxy."""

import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from cohortgate.core.errors import StartupError
from cohortgate.web.explorer.assets import ASSETS, CDN, Asset, read_copy

_NPM_SECONDS = 120
# With no network, npm's retries would hold `make run` up for over a minute.
_NPM_OPTIONS = ("--ignore-scripts", "--prefer-offline", "--fetch-retries=0")


def _not_fetched(reason: str) -> StartupError:
    return StartupError(f"{reason}. Until then, browsers load GraphiQL from {CDN}.")


def _download(scratch: Path) -> None:
    if (npm := shutil.which("npm")) is None:
        raise _not_fetched("Install npm to keep a copy of GraphiQL")
    packages = sorted({f"{asset.package}@{asset.version}" for asset in ASSETS})
    try:
        subprocess.run(
            [npm, "pack", *_NPM_OPTIONS, *packages],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_NPM_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        # npm's own message runs to many lines, and can quote a registry's credentials.
        raise _not_fetched(f"`npm pack {' '.join(packages)}` failed; get it to work") from None


def _unpack(scratch: Path, asset: Asset) -> bytes:
    try:
        with tarfile.open(scratch / f"{asset.package}-{asset.version}.tgz") as archive:
            member = archive.extractfile(f"package/{asset.path}")
            content = member.read() if member else b""
    except (OSError, EOFError, KeyError, tarfile.TarError):
        content = b""
    if not asset.matches(content):
        raise _not_fetched(
            f"{asset.path} of {asset.package}@{asset.version} does not match its pinned hash; "
            "check npm's registry"
        )
    return content


def fetch_assets(folder: Path) -> bool:
    """Says whether there was anything to fetch. Nothing is kept unless every file matches."""
    if read_copy(folder):
        return False
    with tempfile.TemporaryDirectory(prefix="cohortgate-") as scratch:
        _download(Path(scratch))
        contents = {asset.name: _unpack(Path(scratch), asset) for asset in ASSETS}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A file that is cut short fails its hash, so it is never served and is fetched again.
        for name, content in contents.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise _not_fetched(
            f"Cannot write to {folder} ({error.strerror}); set COHORTGATE_EXPLORER_ASSETS"
        ) from None
    return True
