"""An archive is checked whole before anything is made from it."""

import hashlib
import io
import random
import tarfile

import pytest

from cohortgate.core.errors import StartupError
from cohortgate.ops.backup.archive import Archive
from tests.backup.steps import manifest_of, members_of, repacked
from tests.cli.calling import printed_by, refused_with

OTHER_KEY = "another key for tests, of the right length"


@pytest.fixture
def refusal(tmp_path):
    def refusal(file, **settings):
        line = refused_with("restore", file, "--data", tmp_path / "new", **settings)
        assert not (tmp_path / "new").exists()
        assert refused_with("restore", file, "--dry-run", **settings) == line
        return line

    return refusal


def test_a_dry_run_needs_no_database_and_makes_nothing(saved, tmp_path):
    printed = printed_by("restore", saved.file, "--dry-run", "--data", tmp_path / "new")
    assert printed.startswith("The archive is intact, and holds the registry as of")
    assert list(tmp_path.iterdir()) == []


def test_any_changed_bit_and_any_cut_is_found(saved):
    whole, chance = saved.file.read_bytes(), random.Random(8)
    ends = [*range(100), *range(len(whole) - 100, len(whole))]
    for place in [*ends, *chance.sample(range(len(whole)), 500)]:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << chance.randrange(8)
        for content in (flipped, whole[:place], whole + whole[place:]):
            with pytest.raises(StartupError, match=r"is damaged|is not an archive"):
                Archive(io.BytesIO(content))


def test_a_file_that_is_cut_off_foreign_or_missing_is_named(saved, refusal, tmp_path):
    (file := tmp_path / "a.zip").write_bytes(saved.file.read_bytes()[:-1])
    assert "it is cut off" in refusal(file)
    file.write_bytes(b"age-encryption.org/v1\n")
    assert refusal(file).endswith("If it is encrypted, decrypt it.")
    assert refusal(tmp_path / "none").endswith("(No such file or directory).")
    assert refusal(tmp_path).endswith("(Is a directory).")


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"tables/users.tsv": b""}, "the checksum of tables/users.tsv is wrong"),
        ({"tables/users.tsv": None}, "not those that its manifest lists"),
        ({"stray.pdf": b""}, "not those that its manifest lists"),
        ({"manifest.json": None}, "it has no manifest.json"),
        ({"manifest.json": b"[]"}, "its manifest cannot be read"),
        ({"manifest.json": b'{"format": 1}'}, "its manifest cannot be read"),
        ({"manifest.hmac": b"0" * 64}, "not the one that was signed"),
    ],
)
def test_a_repacked_archive_with_a_wrong_member_is_refused(
    saved, refusal, tmp_path, members, words
):
    assert words in refusal(repacked(saved.file, tmp_path / "a.zip", members))


def with_listed(saved, tmp_path, name, content):
    listed = manifest_of(saved.file)["sha256"] | {name: hashlib.sha256(content).hexdigest()}
    return repacked(saved.file, tmp_path / "a.zip", {name: content}, sha256=listed)


def tar_header(name, **fields):
    header = tarfile.TarInfo(name)
    for field, value in fields.items():
        setattr(header, field, value)
    return header.tobuf()


@pytest.mark.parametrize("name", ["../a", "keys/postgres", "keys/../a", "tables/stray.tsv"])
def test_a_member_that_no_backup_writes_is_refused(saved, refusal, tmp_path, name):
    assert "not those that its manifest lists" in refusal(with_listed(saved, tmp_path, name, b""))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        *((tar_header(name), "not a safe name") for name in ("../a", "..", "a/b", "/a", "a\\b")),
        (tar_header("a.pdf", type=tarfile.SYMTYPE, linkname="b.pdf"), "not a safe name"),
        (tar_header("a.pdf", size=9), "the file a.pdf is cut off"),
        (b"no header", "its files cannot be unpacked"),
        (b"", "not have the files that its manifest counts"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_unsafe_or_incomplete_are_refused(saved, refusal, tmp_path, content, words):
    assert words in refusal(with_listed(saved, tmp_path, "files.tar", content))


@pytest.mark.parametrize(
    "fields", [{"format": 2, "tables": 0}, {"revision": "9999"}, {"release": "999.0.0"}]
)
def test_an_archive_of_a_later_release_is_refused(saved, refusal, tmp_path, fields):
    line = refusal(repacked(saved.file, tmp_path / "a.zip", **fields))
    assert line.startswith("A later release made this archive")
    assert line.endswith("Upgrade cohortgate.")


def test_another_key_is_refused(saved, refusal):
    line = refusal(saved.file, secret_key=OTHER_KEY)
    assert line.startswith("COHORTGATE_SECRET_KEY is not the key of the archive's registry.")


def test_an_archive_that_changes_after_its_check_is_noticed(saved, tmp_path):
    file = repacked(saved.file, tmp_path / "a.zip")
    with file.open("rb", buffering=0) as source:
        archive = Archive(source)
        rows = members_of(file)["tables/users.tsv"]
        file.write_bytes(file.read_bytes().replace(rows, rows.upper()))
        with pytest.raises(StartupError, match="is damaged"):
            list(archive.chunks("tables/users.tsv"))
