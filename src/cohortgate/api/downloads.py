"""What every field that leads to a file gives."""

from datetime import datetime

import strawberry

from cohortgate.api.common import Personal


@strawberry.type(
    description="A link to a file. It needs no token, so treat it as a secret. It stops working "
    "when it expires, when the caller signs out, or when they lose the right to the file."
)
class Download(Personal):
    url: str = strawberry.field(description="Where to get the file.")
    filename: str = strawberry.field(description="The name that it is saved under.")
    expires_at: datetime = strawberry.field(description="When the link stops working.")
