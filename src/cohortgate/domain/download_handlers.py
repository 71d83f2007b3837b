"""What opens each kind of file that a download link can name."""

from cohortgate.domain.audit.export import open_audit_export
from cohortgate.domain.consent.pdf import open_pdf
from cohortgate.domain.documents.downloading import open_document
from cohortgate.domain.exports.responses import open_responses
from cohortgate.domain.exports.surveys import open_survey
from cohortgate.domain.fieldwork import coupon_sheets, study_files
from cohortgate.domain.memberships.export import open_users_export
from cohortgate.domain.personal_data.export import open_personal_data

_HANDLERS = (
    open_audit_export,
    open_document,
    open_users_export,
    open_pdf,
    open_survey,
    open_responses,
    open_personal_data,
    study_files.open_export,
    study_files.open_picture,
    coupon_sheets.open_sheet,
)
DOWNLOAD_HANDLERS = {handler.kind: handler for handler in _HANDLERS}
