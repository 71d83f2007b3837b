"""What opens each kind of file that a download link can name."""

from cohortgate.domain.audit.export import AUDIT_EXPORT, open_audit_export
from cohortgate.domain.consent.pdf import CONSENT_PDF, open_pdf
from cohortgate.domain.documents.downloading import DOCUMENT_FILE, open_document
from cohortgate.domain.downloads import DownloadHandler
from cohortgate.domain.exports.responses import RESPONSES_EXPORT, open_responses
from cohortgate.domain.exports.surveys import SURVEY_FILE, open_survey
from cohortgate.domain.fieldwork import coupon_sheets, study_files
from cohortgate.domain.memberships.export import USERS_EXPORT, open_users_export
from cohortgate.domain.personal_data.export import PERSONAL_DATA_EXPORT, open_personal_data

DOWNLOAD_HANDLERS: dict[str, DownloadHandler] = {
    AUDIT_EXPORT: open_audit_export,
    DOCUMENT_FILE: open_document,
    USERS_EXPORT: open_users_export,
    CONSENT_PDF: open_pdf,
    SURVEY_FILE: open_survey,
    RESPONSES_EXPORT: open_responses,
    PERSONAL_DATA_EXPORT: open_personal_data,
    study_files.STUDY_EXPORT: study_files.open_export,
    study_files.TREE_PICTURE: study_files.open_picture,
    coupon_sheets.COUPON_SHEET: coupon_sheets.open_sheet,
}
