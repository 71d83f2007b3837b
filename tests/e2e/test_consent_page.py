"""The patient's page in Chromium, at the size of a small phone."""

import re

import pytest
from playwright.sync_api import expect

from tests.consent.asking import Patient
from tests.consent.forms import add_form, add_version
from tests.e2e.browser import Visit
from tests.e2e.npm import node_tools
from tests.harness.partner import Partner, patient
from tests.harness.postgres import PASSWORD
from tests.pdf.reading import read, words_of

PHONE = {"viewport": {"width": 320, "height": 640}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def partner(launch_for_module):
    return Partner(launch_for_module())


@pytest.fixture(scope="module")
def axe():
    return (node_tools() / "node_modules/axe-core/axe.min.js").read_text("utf-8")


def press(page, name):
    """Reaches a control with the Tab key, and works it with Enter."""
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.locator(":focus").all_inner_texts() == [name]:
            return page.keyboard.press("Enter")
    pytest.fail(f"The Tab key does not reach {name}.")


def test_a_patient_accepts_downloads_and_withdraws_by_keyboard_with_no_javascript(
    chromium, partner
):
    server = partner.server
    partner.capture(patient("007"))
    server.finish_jobs()
    [link] = re.findall(r"http://\S+", server.outbox()[-1].get_content())

    with chromium.new_context(java_script_enabled=False, **PHONE) as context:
        visit = Visit(context)
        page = visit.page
        with server.unchanged():
            page.goto(link)
        text = page.locator(".text").text_content()
        press(page, "I accept")
        expect(page.get_by_role("status")).to_contain_text("You have given your consent")
        assert partner.status("007") == "active"

        with page.expect_download() as download:
            press(page, "Download your copy (PDF)")
        pdf = read(download.value.path().read_bytes())
        assert pdf.attachments["text.txt"] == [text.encode()]
        assert "Signed by the person" in words_of(pdf)

        page.goto(link)
        press(page, "Withdraw my consent")
        expect(page.get_by_role("heading", name="Withdraw your consent?")).to_be_visible()
        assert partner.status("007") == "active"
        press(page, "Yes, withdraw")
        expect(page.get_by_role("status")).to_contain_text("You have withdrawn")

    assert partner.status("007") == "inactive"
    assert (visit.blocked, visit.complaints) == ([], [])


def test_no_state_of_the_page_has_a_fault_for_axe_or_scrolls_sideways(
    chromium, partner, axe, tmp_path
):
    server = partner.server
    server["admin"].mutate(
        "languageCreate", input={"code": "ar", "name": "Arabic", "nativeName": "العربية"}
    )
    english = f"I agree to take part.\n\nMore is at https://example.org/{'long' * 20}"
    form = add_form(server, english, ar="أوافق على المشاركة (COVID-19).", ru="Я согласна.")
    link = server.url + Patient(partner, form).link

    with chromium.new_context(**PHONE) as context:
        page = Visit(context).page

        def check(state):
            page.screenshot(path=tmp_path / f"{state}.png", full_page=True)
            page.evaluate(axe)
            result = page.evaluate("axe.run()")
            assert result["passes"]
            assert [(state, fault["id"], fault["impact"]) for fault in result["violations"]] == []
            assert page.evaluate("document.documentElement.scrollWidth") <= 320

        def tap(name):
            with page.expect_navigation():
                page.locator("a, button").get_by_text(name, exact=True).tap()

        page.goto(link)
        check("request")
        for language in ("العربية", "Русский"):
            tap(language)
            check(language)
        tap("English")
        add_version(server, form.type_id, "I agree to more.")
        tap("I accept")
        check("changed")
        tap("I accept")
        check("accepted")
        tap("Set up a sign-in (optional)")
        for label, value in (
            ("Username", "admin"),
            ("E-mail", "a@example.org"),
            ("Password", PASSWORD),
        ):
            page.get_by_label(label).fill(value)
        tap("Set up my sign-in")
        expect(page.get_by_role("alert")).to_have_text("This username is taken.")
        check("sign-in")
        tap("No, go back")
        tap("Withdraw my consent")
        check("question")
        tap("Yes, withdraw")
        check("withdrawn")
        page.goto(f"{link}0")
        check("dead")
