"""Two servers behind nginx, over HTTPS and under a path prefix. Requests go to each in turn."""

import random
from urllib.parse import urlsplit

import jwt
import pytest
from authlib.oauth2.rfc8414 import AuthorizationServerMetadata, get_well_known_url
from playwright.sync_api import expect

from tests.accounts.steps import ask_for_reset, guess, link_in, seen_as
from tests.cli.served import mailing, serving
from tests.consent.forms import new_name
from tests.documents.handing_in import PDF, link_to, upload
from tests.e2e.browser import Visit
from tests.e2e.nginx import Proxy
from tests.fhir.steps import new_partner
from tests.harness.partner import patient
from tests.harness.postgres import PASSWORD
from tests.harness.server import wait_for
from tests.monitoring.watching import TOKEN, Scrape
from tests.oauth.steps import GRANT, statuses

WRONG, LIMITED = "INVALID_CREDENTIALS", "LIMIT_EXCEEDED"


@pytest.fixture(scope="module")
def proxy(postgres, tmp_path_factory, assets):
    proxy = Proxy(tmp_path_factory.mktemp("nginx"))
    settings = {
        "public_url": proxy.url,
        "trusted_proxies": "127.0.0.1",
        "max_attempts_per_address": 2,
        "files_url": tmp_path_factory.mktemp("files").as_uri(),
        "explorer_assets": assets,
        "metrics_token": TOKEN,
    }
    with serving(postgres, tmp_path_factory, 2, **settings) as servers, proxy.before(servers):
        yield proxy


@pytest.fixture
def inbox(proxy):
    with mailing(proxy) as inbox:
        yield inbox


@pytest.fixture
def visit(chromium, proxy):
    with chromium.new_context(ignore_https_errors=True) as context:
        visit = Visit(context)
        yield visit
        assert [url for url in visit.urls if not url.startswith(proxy.url)] == []


def test_graphiql_loads_and_signs_in_with_a_cookie_for_the_prefix_alone(proxy, visit):
    visit.open_explorer(proxy.url)
    assert visit.page.url == f"{proxy.url}/graphql"
    visit.choose_tab("SignInAs")
    visit.type_into("Variables", {"username": "north-coordinator", "password": PASSWORD})
    visit.run()

    assert visit.run("ReadAnswers")["data"]["responses"]["totalCount"] == 2

    [cookie] = visit.context.cookies()
    assert (cookie["path"], cookie["secure"], cookie["httpOnly"]) == ("/registry", True, True)
    assert visit.context.cookies(f"{proxy.origin}/another-program") == []
    sign_out = {"query": "mutation { signOut { userErrors { code } } }"}
    visit.page.evaluate(
        """body => fetch("graphql", {
          method: "POST", headers: {"content-type": "application/json"}, body: JSON.stringify(body)
        })""",
        sign_out,
    )
    assert visit.context.cookies() == []
    assert visit.complaints == []


def test_the_cookie_counts_only_from_the_public_origin(proxy):
    client = proxy.client(headers={"cookie": f"cohortgate_token={proxy.token('admin')}"})
    assert seen_as(client, origin=proxy.origin) == "admin"
    elsewhere = "https://elsewhere.example.org"
    for origin in (elsewhere, proxy.origin.replace("https", "http"), "null"):
        assert seen_as(client, origin=origin) is None
    assert seen_as(client, origin=elsewhere, x_forwarded_host="elsewhere.example.org") is None


def test_no_redirect_leads_out_of_the_prefix(proxy):
    http = proxy[None].http
    for path in ("", "/", "/graphql/"):
        reply = http.get(f"{proxy.url}{path}?query={{__typename}}", follow_redirects=True)
        assert reply.url.path == "/registry/graphql"
        assert reply.json() == {"data": {"__typename": "Query"}}
    for path in ("/consent/a-token/", "/downloads/a-token/", "/oauth/token/", "/password/"):
        assert http.get(path).status_code == 404


def test_the_link_in_a_reset_mail_sets_a_password(proxy, inbox, visit):
    proxy.add_user(name := new_name())
    ask_for_reset(proxy, name)
    page = visit.page

    page.goto(link_in(inbox.next_mail()))
    page.get_by_label("New password").fill("a fresh pass phrase")
    page.get_by_label("The same password again").fill("a fresh pass phrase")
    page.get_by_role("button", name="Set password").click()

    expect(page.get_by_role("heading")).to_have_text("Your password is set")
    assert guess(proxy[None], name, "a fresh pass phrase") == "OK"


def test_a_patient_accepts_downloads_and_withdraws_and_nginx_logs_no_secret(proxy, inbox, visit):
    partner, page = new_partner(proxy), visit.page
    partner.capture(patient(number := new_name(), partner.system)).raise_for_status()

    page.goto(link := link_in(inbox.next_mail()))
    page.get_by_role("button", name="I accept").click()
    expect(page.get_by_role("status")).to_contain_text("You have given your consent")
    assert partner.status(number) == "active"
    with page.expect_download() as download:
        page.get_by_role("link", name="Download your copy").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.get_by_role("link", name="Withdraw my consent").click()
    page.locator("button[value=withdraw]").click()
    expect(page.get_by_role("status")).to_be_visible()
    assert (page.url, partner.status(number)) == (link, "inactive")

    def logs():
        return "".join(path.read_text() for path in proxy.folder.glob("*.log"))

    last = proxy[None].http.get(link).headers["x-request-id"]
    wait_for(lambda: last in logs(), "nginx's log")
    assert link.rpartition("/")[2] not in logs()
    assert number not in logs()


def test_the_largest_file_goes_up_and_comes_down(proxy):
    member, user_id = proxy["north-member"], proxy.user_id("north-member")
    content = PDF + random.Random(1).randbytes(proxy.settings.max_upload_bytes - len(PDF))
    link = link_to(member, user_id, upload(member, user_id, content))
    assert link.startswith(f"{proxy.url}/downloads/")
    assert [proxy[None].http.get(link).content == content for _ in range(2)] == [True, True]


def test_an_oauth_client_finds_everything_from_the_issuer(proxy):
    http, partner = proxy[None].http, new_partner(proxy)
    found = http.get(get_well_known_url(proxy.url, external=True)).json()
    AuthorizationServerMetadata(found).validate()
    assert found["issuer"] == proxy.url
    assert http.get("/.well-known/oauth-authorization-server").json() == found

    credentials = (partner.id, partner.secret)
    token = http.post(found["token_endpoint"], data=GRANT, auth=credentials).json()["access_token"]
    keys = jwt.PyJWKSet.from_dict(http.get(found["jwks_uri"]).json())
    key = keys[jwt.get_unverified_header(token)["kid"]]
    claims = jwt.decode(token, key, issuer=proxy.url, audience=proxy.url, leeway=5)
    assert claims["client_id"] == partner.id
    assert statuses(proxy, token) == {200}
    http.post(found["revocation_endpoint"], data={"token": token}, auth=credentials)
    assert statuses(proxy, token) == {401}


@pytest.mark.usefixtures("inbox")
def test_every_address_that_fhir_gives_can_be_followed(proxy):
    partner = new_partner(proxy)
    made = {partner.capture(patient(n, partner.system)).json()["id"] for n in ("1", "2")}
    base = partner.http.get("/fhir/metadata").json()["implementation"]["url"]
    assert base == f"{proxy.url}/fhir"

    found, url = set(), f"{base}/Consent?_count=1"
    while url:
        bundle = partner.http.get(url).json()
        links = {link["relation"]: link["url"] for link in bundle["link"]}
        [entry] = partner.http.get(links["self"]).json()["entry"]
        found.add(partner.http.get(entry["fullUrl"]).json()["id"])
        url = links.get("next")
    assert found == made


def guesses(proxy, source, claims, url=None):
    """One wrong guess for each address that the caller claims to have."""
    outcomes = []
    for claim in claims:
        names = ("x-forwarded-for", "x-real-ip")
        headers = dict.fromkeys(names, claim) | {"forwarded": f'for="{claim}"'}
        outcomes.append(guess(proxy.client(source=source, url=url, headers=headers), new_name()))
    return outcomes


def test_a_forged_chain_neither_escapes_the_limit_nor_spends_anothers_attempts(proxy):
    forged = ["127.0.0.3", "127.0.0.3, 127.0.0.1", "192.0.2.1", "192.0.2.2, 127.0.0.1", "junk"]
    assert guesses(proxy, "127.0.0.2", forged) == [WRONG, WRONG, LIMITED, LIMITED, LIMITED]
    assert guesses(proxy, "127.0.0.3", ["127.0.0.2"]) == [WRONG]


def test_whoever_goes_around_the_proxy_is_not_believed(proxy):
    direct, claims = proxy.servers[0].url, ["192.0.2.1", "192.0.2.2", "192.0.2.3, 127.0.0.1"]
    assert guesses(proxy, "127.0.0.4", claims, direct) == [WRONG, WRONG, LIMITED]

    def seen_from(source):
        # This origin is the server's own only if the request is believed to have come by HTTPS.
        headers = {"origin": f"https://{urlsplit(direct).netloc}", "x-forwarded-proto": "https"}
        headers["cookie"] = f"cohortgate_token={proxy['admin'].token}"
        return seen_as(proxy.client(source=source, url=direct, headers=headers))

    assert [seen_from("127.0.0.1"), seen_from("127.0.0.4")] == ["admin", None]


def test_both_servers_take_requests_and_their_metrics_are_not_passed_on(proxy):
    for _ in range(4):
        proxy[None].http.get("/healthz")
    assert all(Scrape(server)("http_requests_total", route="/healthz") for server in proxy.servers)
    for path in ("/metrics", "/metrics/", "/%6detrics"):
        assert proxy.client(TOKEN).http.get(path).status_code == 404


def test_with_one_server_gone_each_write_reaches_the_other_once(proxy):
    """It comes last, since it leaves the proxy with one server."""
    codes = sorted(new_name() for _ in range(4))
    assert proxy.servers[0].stop() == 0

    for code in codes:
        proxy["admin"].mutate("committeeCreate", input={"code": code, "name": code})

    stored = proxy.sql("SELECT code FROM committees WHERE code = name")
    assert sorted(row["code"] for row in stored) == codes
