"""The mail server's settings."""

import ipaddress
import re
from dataclasses import dataclass
from email.headerregistry import Address
from email.utils import parseaddr
from typing import Annotated

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.rows import MailSettingsRow
from cohortgate.db.tables import mail_settings
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import clean_optional_line
from cohortgate.domain.languages.texts import ENGLISH, Translations
from cohortgate.domain.mail.addresses import clean_email
from cohortgate.domain.mail.templates import MailKind, check_wording, store_wording, template_of
from cohortgate.integrations.mail import MailSecurity

_HOST_NAME = re.compile(r"(?=.{1,253}$)[\w-]{1,63}(\.[\w-]{1,63})*\.?", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class MailSettingsInput:
    """The SMTP server for all of the registry's mail."""

    host: Annotated[str, "Its name or IP address."]
    port: Annotated[int | None, "By default 465 with `TLS`, and otherwise 587."] = None
    security: Annotated[MailSecurity, "How the connection is protected."] = MailSecurity.AUTO
    username: Annotated[str | None, "Leave it out if the server needs no sign-in."] = None
    password: Annotated[
        str | None,
        "Stored encrypted and never shown. Left out, it stays as it is, provided that the host, "
        "port, security and username do too.",
    ] = None
    sender: Annotated[str, "The `From` header: `address` or `Name <address>`."]
    subject: Annotated[str | None, "A new English subject for the password reset mail."] = None
    content: Annotated[str | None, "A new English text for it, holding `${link}`."] = None


@dataclass(frozen=True, slots=True)
class MailSettings:
    host: str
    port: int
    security: str
    username: str | None
    is_password_set: bool
    sender: str
    subject: Translations
    content: Translations


def _is_host(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return _HOST_NAME.fullmatch(text) is not None
    return True


async def _stored(context: Context) -> MailSettingsRow | None:
    return await context.db.first(sa.select(mail_settings), MailSettingsRow)


async def read_mail_settings(context: Context) -> MailSettings | None:
    if (row := await _stored(context)) is None:
        return None
    reset = await template_of(context, MailKind.PASSWORD_RESET)
    return MailSettings(
        host=row.host,
        port=row.port,
        security=row.security,
        username=row.username,
        is_password_set=row.password_encrypted is not None,
        sender=row.sender,
        subject=reset.subject,
        content=reset.content,
    )


async def _password(
    context: Context, problems: Problems, typed: str | None, server: dict[str, object]
) -> bytes | None:
    if server["username"] is None:
        if typed:
            problems.at("username").add(UserErrorCode.REQUIRED, "A password needs a username.")
        return None
    if typed:
        return context.keys.encrypt(typed.encode())
    # Sending the stored password to another server would be a way to read it.
    old = await _stored(context)
    if old is not None and all(getattr(old, name) == value for name, value in server.items()):
        return old.password_encrypted
    problems.at("password").add(UserErrorCode.REQUIRED, "Give the password for this username.")
    return None


async def set_mail_settings(
    context: Context, *, input: Annotated[MailSettingsInput, "The new settings, whole."]
) -> MailSettings | None:
    await lock_definitions_exclusive(context.db)
    problems = Problems().at("input")
    host, port = input.host.strip(), input.port
    if not _is_host(host):
        problems.at("host").add(UserErrorCode.INVALID, "Give a host name or an IP address.")
    if port is None:
        port = 465 if input.security is MailSecurity.TLS else 587
    elif not 0 < port < 65_536:
        problems.at("port").add(UserErrorCode.INVALID, "A port is from 1 to 65535.")
    username = clean_optional_line(problems.at("username"), input.username)
    server: dict[str, object] = {
        "host": host,
        "port": port,
        "security": input.security,
        "username": username,
    }
    password = await _password(context, problems, input.password, server)
    address = clean_email(problems.at("sender"), input.sender, with_name=True)
    reset = await template_of(context, MailKind.PASSWORD_RESET)
    subject = reset.subject[ENGLISH] if input.subject is None else input.subject
    content = reset.content[ENGLISH] if input.content is None else input.content
    check_wording(problems, reset.kind, subject, content)
    problems.raise_any()

    local_part, _, domain = address.rpartition("@")
    sender = str(Address(parseaddr(input.sender)[0], local_part, domain))
    await context.db.run(mail_settings.delete())
    statement = mail_settings.insert().values(**server, password_encrypted=password, sender=sender)
    await context.db.run(statement)
    if input.subject is not None or input.content is not None:
        await store_wording(context, reset.kind, ENGLISH, subject, content)
    context.audit("mail_settings.set")
    return await read_mail_settings(context)


async def delete_mail_settings(context: Context) -> None:
    await lock_definitions_exclusive(context.db)
    await context.db.run(mail_settings.delete())
    context.audit("mail_settings.delete")
