import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.declare import Query, extends, field, mutation, mutations, query, translated
from cohortgate.domain.mail import server, templates
from cohortgate.domain.mail.templates import MailKind
from cohortgate.integrations.mail import MailSecurity


@strawberry.type(description="The SMTP server for all of the registry's mail.")
class MailSettings:
    host: str = field("Its name or IP address.")
    port: int = field("Its port.")
    security: MailSecurity = field("How the connection is protected.")
    username: str | None = field("The name that we sign in with.")
    is_password_set: bool = field("Whether a password is stored. It cannot be read.")
    sender: str = field("The `From` header.")
    subject: str = translated("The subject of the password reset mail.", "subject")
    content: str = translated("The text of the password reset mail.", "content")


@strawberry.type(description="The wording of one kind of mail.")
class MailTemplate:
    kind: MailKind = field("Which mail.")
    subject: str = translated("The subject line.", "subject")
    content: str = translated("The plain text, with its placeholders.", "content")


@extends(Query)
class MailQueries:
    mail_settings: MailSettings | None = query(
        "The mail server, if one is set.", server.read_mail_settings, rule=ADMIN, translatable=True
    )
    mail_templates: list[MailTemplate] | None = query(
        "The wording of every kind of mail.",
        templates.list_templates,
        rule=ADMIN,
        size=len(MailKind),
        translatable=True,
    )


@mutations
class MailMutations:
    mail_settings_set = mutation(
        "Sets the mail server. Mail that is waiting goes through it too.",
        server.set_mail_settings,
        rule=ADMIN,
        mail_settings=MailSettings,
    )
    mail_settings_delete = mutation(
        "Removes the mail server, which turns off whatever needs a mail. The wording stays.",
        server.delete_mail_settings,
        rule=ADMIN,
    )
    mail_template_translate = mutation(
        "Words a mail in one language.",
        templates.translate_template,
        rule=ADMIN,
        mail_template=MailTemplate,
    )
