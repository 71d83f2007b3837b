"""Runs the checks in order. One that fails holds back only those that depend on it."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from pydantic import SecretStr

from cohortgate.core.errors import RequestError, StartupError
from cohortgate.core.settings import Settings
from cohortgate.core.settings.key_file import required_key
from cohortgate.db.errors import DATABASE_ERRORS
from cohortgate.domain.operator import operator_context
from cohortgate.integrations.files import FileStore
from cohortgate.ops.doctor import configuration, database, files, messages, setup, withdrawals
from cohortgate.ops.doctor.findings import Finding, Status, failure, refusal

CHECKS = (
    *("settings", "folder", "database", "migrations", "key"),
    *("registry", "mail", "sms", "jobs", "files", "disks", "clock", "withdrawals"),
)

Report = dict[str, list[Finding]]
OpenDatabase = Callable[[Settings], AbstractContextManager[Settings]]


@contextmanager
def _noting_errors(findings: list[Finding]) -> Iterator[None]:
    try:
        yield
    except (StartupError, RequestError) as error:
        findings.append(refusal(error))
    except DATABASE_ERRORS as error:
        reason = str(error).partition("\n")[0]
        message = f"The check could not be made ({reason})."
        findings.append(failure(message, "Mend the other failures first."))


async def _run(findings: list[Finding], check: AsyncIterator[Finding]) -> None:
    with _noting_errors(findings):
        async for finding in check:
            findings.append(finding)


def _has_failed(findings: list[Finding]) -> bool:
    return any(each.status is Status.FAILED for each in findings)


async def _check_contents(
    report: Report, settings: Settings, workers: int, has_key: bool, is_embedded: bool
) -> None:
    async with operator_context(settings, any_revision=True) as context:
        await _run(report["database"], database.check_database(context, workers))
        await _run(report["migrations"], database.check_revision(context))
        if has_key and not _has_failed(report["migrations"]):
            await _run(report["key"], database.check_key(context))
        # The others read tables as this release knows them.
        if report["migrations"][0].status is not Status.OK:
            return
        await _run(report["registry"], setup.check_registry(context))
        await _run(report["jobs"], messages.check_jobs(context))
        if has_key:
            await _run(report["mail"], messages.check_mail(context))
        await _run(report["clock"], database.check_clock(context))
        if has_key and not _has_failed(report["key"]):
            await _run(
                report["withdrawals"], withdrawals.check_withdrawal_log(context, is_embedded)
            )
        if report["files"] and not _has_failed(report["files"]):
            await _run(report["files"], files.check_newest_files(context))


def examine(data: Path | None, workers: int, database_of: OpenDatabase) -> Report:
    """`database_of` gives the settings with a running database filled in."""
    report: Report = {name: [] for name in CHECKS}
    settings, invalid = configuration.usable_settings(data)
    with _noting_errors(report["settings"]):
        report["settings"].extend(configuration.check_settings(settings))
    with _noting_errors(report["folder"]):
        report["folder"].extend(configuration.check_folder(settings.data))
    with _noting_errors(report["disks"]):
        report["disks"].extend(configuration.check_disks(settings))
    if "twilio_from" not in invalid:
        report["sms"].append(messages.check_sms(settings))
    has_folder = not _has_failed(report["folder"])
    if "files_url" not in invalid and (has_folder or settings.files_url):
        store = files.check_store(FileStore(settings), settings.files_url)
        asyncio.run(_run(report["files"], store))
    key = None
    if "secret_key" not in invalid:
        with _noting_errors(report["key"]):
            key = required_key(settings)
    if not invalid & {"database_url", "direct_database_url"}:
        with ExitStack() as stack:
            try:
                running = stack.enter_context(database_of(settings))
            except StartupError as error:
                report["database"].append(refusal(error))
            else:
                # The checks that run without the key never use this one.
                stand_in = key or SecretStr(secrets.token_hex())
                ready = running.model_copy(update={"secret_key": stand_in})
                is_embedded = settings.database_url is None
                asyncio.run(_check_contents(report, ready, workers, key is not None, is_embedded))
    skipped = Finding(Status.SKIPPED, "It depends on another check.")
    return {name: findings or [skipped] for name, findings in report.items()}
