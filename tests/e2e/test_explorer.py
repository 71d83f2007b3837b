"""GraphiQL in Chromium."""

import json
import shutil

import pytest
from playwright.sync_api import expect

from tests.harness.client import QUERIES
from tests.harness.postgres import PASSWORD

TOUR = [
    "ConsentForm",
    "Register",
    "OpenSurveys",
    "Answer",
    "SignInAs",
    "ReadAnswers",
    "WithdrawAsNewcomer",
]
CDN = "https://cdn.jsdelivr.net/npm/"
ON_THE_CDN = {
    f"{CDN}react@18.3.1/umd/react.production.min.js": "react-18.3.1.js",
    f"{CDN}react-dom@18.3.1/umd/react-dom.production.min.js": "react-dom-18.3.1.js",
    f"{CDN}graphiql@4.1.2/graphiql.min.js": "graphiql-4.1.2.js",
    f"{CDN}graphiql@4.1.2/graphiql.min.css": "graphiql-4.1.2.css",
}


@pytest.fixture(scope="module")
def server(launch_for_module, assets):
    return launch_for_module(explorer_assets=assets)


@pytest.fixture(scope="module")
def without_copy(launch_for_module, tmp_path_factory):
    return launch_for_module(explorer_assets=tmp_path_factory.mktemp("nothing"))


def sign_in(visit, username):
    visit.choose_tab("SignInAs")
    visit.type_into("Variables", {"username": username, "password": PASSWORD})
    assert visit.run()["data"]["signIn"]["user"]["username"] == username


def who_answered(visit):
    responses = visit.run("ReadAnswers")["data"]["responses"]["nodes"]
    return sorted(response["participant"]["user"]["username"] for response in responses)


def test_the_tour_runs_from_registration_to_withdrawal_with_no_network(server, visit):
    visit.open_explorer(server.url)
    expect(visit.tabs).to_have_text(TOUR)

    assert visit.run()["data"]["informedConsentType"]["currentDocument"]["version"] == 1
    assert visit.run("Register")["data"]["participantRegister"]["userErrors"] == []
    assert visit.run("OpenSurveys")["data"]["surveys"]["nodes"][0]["myStatus"] == "NEW"
    assert visit.run("Answer")["data"]["answersSubmit"]["response"] == {"status": "COMPLETED"}
    sign_in(visit, "north-coordinator")
    assert who_answered(visit) == ["newcomer", "participant", "participant2"]
    withdrawal = visit.run("WithdrawAsNewcomer")["data"]["consentWithdraw"]
    assert withdrawal["consent"] == {"status": "INACTIVE", "endReason": "WITHDRAWN"}
    sign_in(visit, "north-coordinator")
    assert who_answered(visit) == ["participant", "participant2"]

    assert (visit.blocked, visit.complaints) == ([], [])


def test_a_typed_token_or_password_reaches_neither_a_url_nor_the_browsers_storage(server, visit):
    token = server.token("researcher")
    visit.page.clock.install()
    visit.open_explorer(server.url)
    sign_in(visit, "admin")
    visit.page.get_by_role("button", name="New tab").click()
    visit.type_into("Headers", {"Authorization": f"Bearer {token}"})
    assert visit.run() == {"data": {"viewer": {"username": "researcher"}}}

    # GraphiQL stores its state a moment after the last change.
    visit.page.clock.run_for(5000)

    assert visit.context.storage_state(indexed_db=True)["origins"] == []
    assert visit.page.evaluate("[sessionStorage.length, document.cookie]") == [0, ""]
    assert [cookie["name"] for cookie in visit.context.cookies()] == ["cohortgate_token"]
    assert token not in json.dumps(visit.context.cookies())
    assert visit.page.url == f"{server.url}/graphql"
    assert [url for url in visit.urls if "?" in url or "#" in url or token in url] == []


def test_the_panel_offers_every_example_and_opens_one_in_a_new_tab(server, visit):
    visit.open_explorer(server.url)
    visit.page.get_by_role("button", name="Show Examples").click()
    entries = visit.page.get_by_role("region", name="Examples").get_by_role("button")
    expect(entries).to_have_count(len(list(QUERIES.rglob("*.graphql"))))

    entries.get_by_text("3 read the surveys").click()

    expect(visit.tabs).to_have_text([*TOUR, "OpenSurveys"])
    assert visit.run()["errors"][0]["extensions"]["code"] == "UNAUTHENTICATED"
    assert "informedConsentType" in visit.run("ConsentForm")["data"]


def test_the_schemas_pages_and_the_settings_work_under_the_content_policy(server, visit):
    page = visit.page
    visit.open_explorer(server.url)
    page.get_by_role("button", name="Show Documentation Explorer").click()
    page.get_by_role("link", name="Mutation").first.click()
    expect(page.get_by_role("link", name="consentWithdraw", exact=True)).to_be_attached()
    page.get_by_role("button", name="Open settings dialog").click()
    page.get_by_role("button", name="Dark").click()
    expect(page.get_by_text("Persist headers")).to_have_count(0)

    page.reload()

    expect(page.locator("body")).to_have_class("graphiql-dark")
    assert visit.complaints == []


def test_without_a_copy_the_same_files_come_from_the_cdn(without_copy, assets, visit):
    visit.elsewhere = {url: (assets / name).read_bytes() for url, name in ON_THE_CDN.items()}
    visit.open_explorer(without_copy.url)

    assert visit.run()["data"]["sites"]["nodes"][0]["name"] == "North Hospital"
    assert {url for url in visit.urls if url.startswith("https:")} == set(ON_THE_CDN)
    assert (visit.blocked, visit.complaints) == ([], [])


def test_files_that_the_cdn_has_changed_do_not_run(without_copy, assets, visit):
    visit.elsewhere = {
        url: (assets / name).read_bytes() + b"\n;window.changed = true"
        for url, name in ON_THE_CDN.items()
    }
    visit.page.goto(without_copy.url)

    expect(visit.page.get_by_role("alert")).to_contain_text("cohortgate explorer fetch")
    assert visit.page.evaluate("window.changed") is None
    refused = {url for url in ON_THE_CDN for line in visit.complaints if url in line}
    assert refused == set(ON_THE_CDN)


def test_a_copy_is_served_once_it_is_whole_and_intact_with_no_restart(launch, assets, tmp_path):
    folder = shutil.copytree(assets, tmp_path / "copy")
    (folder / "react-18.3.1.js").write_text("damaged")
    http = launch("tables", explorer_assets=folder).client(headers={"accept": "text/html"}).http
    assert CDN in http.get("/graphql").text
    assert http.get("/explorer/react-18.3.1.js").status_code == 404

    shutil.copy(assets / "react-18.3.1.js", folder)
    (folder / "notes.js").write_text("not one of ours")

    assert CDN not in http.get("/graphql").text
    assert "immutable" in http.get("/explorer/react-18.3.1.js").headers["cache-control"]
    assert http.get("/explorer/notes.js").status_code == 404
