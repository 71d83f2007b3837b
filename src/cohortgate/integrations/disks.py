"""Finds the local disks of a registry that have run out of space."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cohortgate.core.settings import Settings
from cohortgate.integrations.files import FileStore


class FullDisk(NamedTuple):
    of: str
    folder: Path


def existing_part(folder: Path) -> Path:
    """The folder, or the one in which it would be made."""
    folder = folder.absolute()
    return next(each for each in (folder, *folder.parents) if os.path.exists(each))  # noqa: PTH110


def is_full(folder: Path, settings: Settings) -> bool:
    disk = os.statvfs(existing_part(folder))
    # Some file systems count no inodes, and some no blocks.
    lacks_inodes = disk.f_files > 0 and disk.f_favail == 0
    lacks_space = disk.f_blocks > 0 and disk.f_bavail * disk.f_frsize < settings.min_free_disk_bytes
    return lacks_inodes or lacks_space


def full_disks(settings: Settings) -> Iterator[FullDisk]:
    folders = {
        "the data folder": settings.data,
        # Either can be a disk of its own, mounted inside the first.
        "the embedded database": settings.data and settings.data / "postgres",
        "the file store": FileStore(settings).folder,
    }
    seen = set()
    for name, folder in folders.items():
        if folder and (device := existing_part(folder).stat().st_dev) not in seen:
            seen.add(device)
            if is_full(folder, settings):
                yield FullDisk(name, folder)
