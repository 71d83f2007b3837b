"""The wording of each kind of mail."""

import re
from dataclasses import dataclass
from typing import Annotated

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.batches import one_by
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.rows import AnyRow, UserRow
from cohortgate.db.tables import mail_templates
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_text, clean_line
from cohortgate.domain.languages.catalog import TargetLanguage, known_language
from cohortgate.domain.languages.texts import ENGLISH, Preferences, Translations, shown_language
from cohortgate.integrations.mail import can_send_mail, queue_mail

_PLACEHOLDER = re.compile(r"\$\{([^{}]*)\}")
_DISOWN = "If this was not you, open this link to take your address off it.\n\n${disown_link}\n"


class MailKind(DescribedEnum):
    """A mail that the registry sends. Each can hold `${username}`."""

    PASSWORD_RESET = "password_reset", "Holds `${link}`, to set a new password."
    ACCESS = "access", "For a created account. Holds `${link}`, to set the first password."
    EMAIL_VALIDATION = (
        "email_validation",
        "Holds `${link}`, to validate a new address, and `${disown_link}`, to take it off. A "
        "wording without the second gets it in an English paragraph.",
    )
    CONSENT_REQUEST = "consent_request", "Also sent as an SMS. Holds `${requester}` and `${link}`."
    CONSENT_LINK = "consent_link", "Also sent as an SMS. Holds `${link}`, in the place of an older."
    CONSENT_REVOKED = "consent_revoked", "Also sent as an SMS. Holds `${requester}`."
    CONSENT_REENACTED = "consent_reenacted", "Also sent as an SMS. Holds `${requester}`."
    EMAIL_CHANGED = "email_changed", "Tells the old address that the account has a new one."
    PASSWORD_SET_BY_OTHER = "password_set_by_other", "Tells that somebody else set the password."
    SIGN_IN_CHANGED = (
        "sign_in_changed",
        "Tells that somebody else changed the username, the phone or an identity provider's link.",
    )
    ENROLLMENT_INVITATION = (
        "enrollment_invitation",
        "Asks staff to take part. Holds `${requester}`.",
    )
    SECOND_FACTOR_CHANGED = "second_factor_changed", "The holder has changed their second factor."
    SECOND_FACTOR_RESET = "second_factor_reset", "Somebody else has taken the second factor off."


@dataclass(frozen=True, slots=True)
class Template:
    kind: MailKind
    subject: Translations
    content: Translations


_BUILT_IN = {
    MailKind.PASSWORD_RESET: (
        "Reset your password",
        "Somebody asked to reset the password of the account ${username}.\n"
        "To choose a new one, open this link. It works once.\n\n${link}\n\n"
        "If that was not you, ignore this mail. Your password has not changed.\n",
    ),
    MailKind.ACCESS: (
        "Your new account",
        "An account has been created for you, with the username ${username}.\n"
        "To choose your password, open this link. It works once.\n\n${link}\n",
    ),
    MailKind.EMAIL_VALIDATION: (
        "Confirm your e-mail address",
        "This address was given for the account ${username}.\n"
        "If that account is yours, open this link to confirm the address. It works once.\n\n"
        "${link}\n\n" + _DISOWN,
    ),
    MailKind.CONSENT_REQUEST: (
        "A request for your consent",
        "${requester} asks for your consent. Read and answer it here:\n${link}\n"
        "Keep this message to yourself. The link also lets you withdraw later.\n",
    ),
    MailKind.CONSENT_LINK: (
        "A new link to your consent",
        "Here is a new link to read, answer or withdraw your consent. The older one has stopped "
        "working.\n${link}\nKeep this message to yourself.\n",
    ),
    MailKind.CONSENT_REVOKED: (
        "Your consent has been ended",
        "${requester} has ended a consent that you gave. Contact them if this is unexpected.\n",
    ),
    MailKind.CONSENT_REENACTED: (
        "Your consent is in force again",
        "${requester} has put a consent that you gave back in force. You can withdraw it at any "
        "time: with the link that you answered it by, or when signed in.\n",
    ),
    MailKind.EMAIL_CHANGED: (
        "Your e-mail address was changed",
        "The account ${username} now has another e-mail address.\n"
        "If you did not change it, contact the registry at once.\n",
    ),
    MailKind.PASSWORD_SET_BY_OTHER: (
        "Your password was changed",
        "The password of the account ${username} was set by somebody else, or by way of a password "
        "or an address that they set. It opens no participant's data and signs nothing.\n"
        "To get a password of your own, ask for a reset by mail to your own address.\n"
        "If you did not expect this, contact the registry at once.\n",
    ),
    MailKind.SIGN_IN_CHANGED: (
        "How you sign in was changed",
        "Somebody else has changed the username, the phone number or the linked sign-in of the "
        "account ${username}.\nIf you did not expect this, contact the registry at once.\n",
    ),
    MailKind.ENROLLMENT_INVITATION: (
        "An invitation to take part",
        "${requester} invites you to take part in the registry as a participant.\n"
        "To accept or decline, sign in as ${username}. If you do nothing, nothing changes.\n",
    ),
    MailKind.SECOND_FACTOR_CHANGED: (
        "Your second factor was changed",
        "The second factor of the account ${username} was turned on or off, or was given new "
        "recovery codes.\nIf you did not do this, contact the registry at once.\n",
    ),
    MailKind.SECOND_FACTOR_RESET: (
        "Your second factor was reset",
        "An administrator has taken the second factor off the account ${username}. "
        "Sign in, and set it up again.\n"
        "If you did not ask for this, contact the registry at once.\n",
    ),
}


def _template(kind: MailKind, stored: AnyRow | None) -> Template:
    subject, content = ({ENGLISH: text} for text in _BUILT_IN[kind])
    if stored is None:
        return Template(kind, subject, content)
    return Template(kind, subject | stored.subject, content | stored.content)


async def list_templates(context: Context) -> list[Template]:
    stored = one_by("kind", await context.db.rows(sa.select(mail_templates)))
    return [_template(kind, stored.get(kind)) for kind in MailKind]


async def template_of(context: Context, kind: MailKind) -> Template:
    stored = sa.select(mail_templates).where(mail_templates.c.kind == kind)
    return _template(kind, await context.db.first(stored))


def check_wording(problems: Problems, kind: MailKind, subject: str, content: str) -> None:
    clean_line(problems.at("subject"), subject)
    needed = set(_PLACEHOLDER.findall(_BUILT_IN[kind][1])) - {"username"}
    if check_text(problems.at("content"), content):
        for name in sorted(needed - {"disown_link"} - set(_PLACEHOLDER.findall(content))):
            problems.at("content").add(UserErrorCode.INVALID, f"The mail must hold ${{{name}}}.")
    for member, text, known in (("subject", subject, set()), ("content", content, needed)):
        for name in sorted(set(_PLACEHOLDER.findall(text)) - known - {"username"}):
            problems.at(member).add(UserErrorCode.INVALID, f"${{{name}}} has no value here.")


async def store_wording(
    context: Context, kind: MailKind, language: str, subject: str, content: str
) -> Template:
    new = insert(mail_templates).values(
        kind=kind, subject={language: subject.strip()}, content={language: content}
    )
    merged = {
        name: mail_templates.c[name].concat(new.excluded[name]) for name in ("subject", "content")
    }
    upsert = new.on_conflict_do_update(index_elements=["kind"], set_=merged)
    context.audit("mail_template.translate", kind)
    return _template(kind, await context.db.one(upsert.returning(mail_templates)))


async def translate_template(
    context: Context,
    *,
    language: TargetLanguage,
    subject: Annotated[str, "The subject line."],
    content: Annotated[str, "The plain text, with the placeholders of its kind."],
    kind: Annotated[MailKind, "Which mail."] = MailKind.PASSWORD_RESET,
) -> Template:
    await lock_definitions_exclusive(context.db)
    problems = Problems()
    language = await known_language(context, problems.at("language"), language)
    check_wording(problems, kind, subject, content)
    problems.raise_any()
    return await store_wording(context, kind, language, subject, content)


async def check_mail_available(context: Context, problems: Problems) -> None:
    if not await can_send_mail(context.db, context.settings):
        message = "This needs a mail, and none can be sent: the registry has no mail server set."
        problems.add(UserErrorCode.MAIL_UNAVAILABLE, message)


async def render_template(
    context: Context, user: UserRow, kind: MailKind, preferred: Preferences | None, **values: str
) -> tuple[str, str]:
    """The subject and the text, by default in the user's language."""
    if preferred is None:
        preferred = (user.language or ENGLISH,)
    template = await template_of(context, kind)
    language = shown_language(template.content, preferred)
    values["username"] = user.username or ""
    subject, body = (
        _PLACEHOLDER.sub(lambda found: values[found[1]], text[language])
        for text in (template.subject, template.content)
    )
    if "disown_link" in values and "${disown_link}" not in template.content[language]:
        body += "\n\n" + _DISOWN.replace("${disown_link}", values["disown_link"])
    return subject, body


async def mail_user(
    context: Context,
    user: UserRow,
    kind: MailKind,
    preferred: Preferences | None = None,
    *,
    to: str | None = None,
    **values: str,
) -> None:
    """Queues a mail, by default to the user's e-mail address."""
    subject, body = await render_template(context, user, kind, preferred, **values)
    to = to or user.email
    assert to is not None
    await queue_mail(context.db, context.keys, user_id=user.id, to=to, subject=subject, body=body)
