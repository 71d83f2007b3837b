import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.common import Guard, Payload, resolver_for, translated
from cohortgate.domain.mail import server, templates
from cohortgate.domain.mail.templates import MailKind
from cohortgate.integrations.mail import MailSecurity


@strawberry.type(description="The SMTP server for all of the registry's mail.")
class MailSettings:
    host: str = strawberry.field(description="Its name or IP address.")
    port: int = strawberry.field(description="Its port.")
    security: MailSecurity = strawberry.field(description="How the connection is protected.")
    username: str | None = strawberry.field(description="The name that we sign in with.")
    is_password_set: bool = strawberry.field(
        description="Whether a password is stored. It cannot be read."
    )
    sender: str = strawberry.field(description="The `From` header.")
    subject: str = strawberry.field(
        resolver=translated("subject"), description="The subject of the password reset mail."
    )
    content: str = strawberry.field(
        resolver=translated("content"), description="The text of the password reset mail."
    )


@strawberry.type(description="The wording of one kind of mail.")
class MailTemplate:
    kind: MailKind = strawberry.field(description="Which mail.")
    subject: str = strawberry.field(resolver=translated("subject"), description="The subject line.")
    content: str = strawberry.field(
        resolver=translated("content"), description="The plain text, with its placeholders."
    )


@strawberry.type
class Query:
    mail_settings: MailSettings | None = strawberry.field(
        resolver=resolver_for(server.read_mail_settings, translatable=True),
        description="The mail server, if one is set.",
        extensions=[Guard(ADMIN)],
    )
    mail_templates: list[MailTemplate] | None = strawberry.field(
        resolver=resolver_for(templates.list_templates, translatable=True),
        description="The wording of every kind of mail.",
        extensions=[Guard(ADMIN)],
        metadata={"size": len(MailKind)},
    )


@strawberry.type
class Mutation:
    mail_settings_set = strawberry.mutation(
        resolver=resolver_for(server.set_mail_settings),
        description="Sets the mail server. Mail that is waiting goes through it too.",
        extensions=[Guard(ADMIN), Payload(mail_settings=MailSettings)],
    )
    mail_settings_delete = strawberry.mutation(
        resolver=resolver_for(server.delete_mail_settings),
        description="Removes the mail server, which turns off whatever needs a mail. The wording "
        "stays.",
        extensions=[Guard(ADMIN), Payload()],
    )
    mail_template_translate = strawberry.mutation(
        resolver=resolver_for(templates.translate_template),
        description="Words a mail in one language.",
        extensions=[Guard(ADMIN), Payload(mail_template=MailTemplate)],
    )
