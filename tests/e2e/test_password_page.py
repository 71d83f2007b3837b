"""The page behind a reset mail's link, in Chromium."""

import re

from playwright.sync_api import expect


def submit(page, password, repeated):
    page.get_by_label("New password").fill(password)
    page.get_by_label("The same password again").fill(repeated)
    page.get_by_role("button", name="Set password").click()


def test_the_link_in_a_reset_mail_sets_a_password_once(demo, visit):
    page, stranger = visit.page, demo[None]
    stranger.mutate("passwordResetRequest", email="participant@example.org")
    demo.finish_jobs()
    [link] = re.findall(r"http://\S+", demo.outbox()[-1].get_content())

    page.goto(link)
    submit(page, "a fresh päss phrase", "a fresh pass phrase")
    expect(page.get_by_role("alert")).to_have_text("The two passwords differ.")
    submit(page, "a fresh päss phrase", "a fresh päss phrase")
    expect(page.get_by_role("heading")).to_have_text("Your password is set")

    with demo.unchanged():
        page.goto(link)
        submit(page, "yet another one", "yet another one")
        expect(page.get_by_role("alert")).to_contain_text("used up")
    assert stranger.mutate(
        "signIn", "user { username }", username="participant", password="a fresh päss phrase"
    ) == {"user": {"username": "participant"}}
    assert visit.blocked == []
    assert [line for line in visit.complaints if line.startswith("CSP")] == []
