import hashlib
import re

from cohortgate.formats import fonts
from tests.consent.asking import Patient, add_lasting_form
from tests.consent.forms import add_form, add_version
from tests.harness.partner import SYSTEM
from tests.pdf.reading import read, words_of


def printed(instant):
    return f"{instant[:10]} {instant[11:19]} UTC"


def test_the_copy_holds_the_signed_text_the_facts_and_the_history(server, partner):
    text = "Я согласна.\r\n\r\n\t{nb} страниц. "
    asked = Patient(partner, add_lasting_form(server, 30, ru=text))
    asked.press("accept", asked.open(language="ru"))
    add_version(server, asked.form.type_id, "A later text.")
    asked.operate("revoke")
    asked.operate("reenact")
    asked.press("withdraw")

    reply = asked.phone.get(f"{asked.link}/pdf")

    assert reply.headers["content-type"] == "application/pdf"
    assert reply.headers["content-disposition"].startswith("attachment")
    pdf, record = read(reply.content), asked.record()
    assert pdf.attachments["text.txt"] == [text.encode()]
    told = [
        "Requested by Sample Clinic",
        "Signed by the person",
        "Revoked by Sample Clinic",
        "Re-enacted by Sample Clinic",
        "Withdrawn by the person",
    ]
    times = [printed(event["occurredAt"]) for event in record["events"]["nodes"]]
    expected = [
        f"Person Odile Fernwhistle Patient id {asked.number} ({SYSTEM})",
        "Status Inactive (withdrawn)",
        f"Version 1 Language ru SHA-256 of the text {hashlib.sha256(text.encode()).hexdigest()}",
        f"Signed {printed(record['signedAt'])} Period ends {printed(record['expiresAt'])}",
        f"Ended {printed(record['endedAt'])}",
        "The text that was signed Я согласна. {nb} страниц. End of the text.",
        " ".join(f"{time} {what}" for time, what in zip(times, told, strict=True)),
        f"Consent {asked.id}",
    ]
    assert [part for part in expected if part not in words_of(pdf)] == []


def test_the_copy_of_a_declined_request_does_not_pass_for_a_signed_one(asked):
    asked.press("decline")

    words = words_of(read(asked.phone.get(f"{asked.link}/pdf").content))

    assert "Status Rejected" in words and "The text, not signed I agree." in words
    assert "SHA-256" not in words


def test_the_page_graphql_and_fhir_give_the_same_copy(asked):
    asked.press("accept")

    copies = {
        re.sub(r"as of .* UTC", "", words_of(read(reply.content)))
        for reply in ways_to_the_copy(asked)
    }

    assert len(copies) == 1


def test_each_of_them_names_a_missing_font_and_the_consent_stands(server, partner, monkeypatch):
    monkeypatch.setattr(fonts, "SYSTEM_FOLDERS", ())
    asked = Patient(partner, add_form(server, "मैं सहमत हूँ।"))
    asked.press("accept")

    for reply in ways_to_the_copy(asked):
        assert reply.status_code == 503
        assert "Noto Sans Devanagari" in reply.text
    assert asked.record()["status"] == "ACTIVE"


def ways_to_the_copy(asked):
    yield asked.phone.get(f"{asked.link}/pdf")
    yield asked.phone.get(asked.record()["pdfUrl"])
    yield asked.partner.http.get(f"/fhir/Consent/{asked.id}", params={"_format": "pdf"})
