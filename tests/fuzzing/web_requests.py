"""For each route outside GraphQL: a function that sends one changed request."""

import base64
import json
from urllib.parse import parse_qsl, quote, urlsplit

from tests.documents.handing_in import PDF, form
from tests.fhir.steps import CAPTURE, KIND, parameters
from tests.fuzzing.odd_values import as_saved, changed_json, changed_text, odd_text
from tests.fuzzing.random_arguments import changed_cursor
from tests.harness.partner import form_of, patient

_FORM = {"content-type": "application/x-www-form-urlencoded"}
_JSON = {"content-type": "application/json"}
_HEADERS = {
    "accept": "application/json;q=0.9, */*;q=0.1",
    "accept-language": "es-MX, de;q=0.5",
    "authorization": "Bearer e30.e30.e30",
    "content-type": "application/json; charset=utf-8",
    "cookie": "cohortgate_token=a",
    "origin": "https://app.example.org:8443",
}
_PATIENT_MEMBERS = (
    *(("gender", "other"), ("birthDate", "1980-02"), ("deceasedBoolean", False), ("rank", 1)),
    *(("use", "old"), ("period", {"end": "2999"}), ("system", "sms"), ("text", "Odile F")),
    ("communication", [{"language": {"coding": [{"code": "es"}]}, "preferred": True}]),
    (
        "extension",
        [{"url": "urn:a", "valueDecimal": 1.5}, {"url": "urn:b", "valueTime": "09:00:00"}],
    ),
    ("photo", [{"data": "AAAA", "size": 3, "url": "urn:photo"}]),
    ("contained", [{"resourceType": "Organization", "id": "a"}]),
    ("meta", {"lastUpdated": "2020-01-31T09:00:00Z"}),
)


def _quoted(text):
    return quote(text.encode(errors="surrogatepass"), safe="")


def _changed_form(random, fields):
    pairs = list(fields.items())
    for _ in range(random.choice([0, 1, 1, 1, 2])):
        name, value = pairs[at := random.randrange(len(pairs))]
        pairs[at : at + 1] = random.choice(
            [
                *[[(name, odd_text(random, value)[:3000])]] * 5,
                [(name, value)] * 2,
                [(odd_text(random, name)[:3000], value)],
            ]
        )
    text = "&".join(
        f"{_quoted(name)}={_quoted(value)}" for name, value in pairs if random.random() < 0.95
    )
    return text[:30_000] + random.choice([*[""] * 20, "%", "%ff", "&", "&=", ";"])


def _headers(random, **given):
    """Now and then one is changed, as far as HTTP can carry it."""
    if random.random() < 0.25:
        name = random.choice([*_HEADERS, *given])
        text = changed_text(random, (_HEADERS | given)[name]).encode(errors="surrogatepass")
        given[name] = bytes(x for x in text[:6000] if x >= 32 and x != 127).strip()
    return given


def _send(random, client, path, fields, method="POST", **headers):
    text = _changed_form(random, fields)
    if method == "GET":
        return client.http.get(f"{path}?{text}", headers=_headers(random, **headers))
    return client.http.post(path, content=text, headers=_headers(random, **_FORM, **headers))


def fhir_search(random, partner):
    links = partner.http.get("/fhir/Consent?_count=1").json()["link"]
    cursor = dict(parse_qsl(urlsplit(links[-1]["url"]).query))["_cursor"]
    named = {"patientIdentifier": f"{partner.system}|1", "category": "research"}
    if random.random() < 0.2:
        return _send(random, partner.graphql, "/fhir/Consent/$status", named, "GET")
    known = named | {
        "status": "draft,active",
        "_count": "2",
        "_summary": "count",
        "_format": "json",
    }
    known["_cursor"] = random.choice([cursor, changed_cursor(random, cursor)])
    fields = dict(random.sample(sorted(known.items()), 2))
    path, method = random.choice([("/fhir/Consent", "GET"), ("/fhir/Consent/_search", "POST")])
    return _send(random, partner.graphql, path, fields, method)


def fhir_capture(random, partner):
    value = str(random.getrandbits(40))
    who = [
        *[{"name": "patient", "resource": patient(value, partner.system)}] * 4,
        {"name": "patientIdentifier", "valueIdentifier": {"system": partner.system, "value": "1"}},
    ]
    body = parameters(named := random.choice(who), KIND)
    if "resource" in named and random.random() < 0.8:
        named["resource"] |= dict(random.sample(_PATIENT_MEMBERS[:3] + _PATIENT_MEMBERS[8:], 2))
        named["resource"] = changed_json(random, named["resource"], _PATIENT_MEMBERS)
    else:
        body = changed_json(random, body)
    content = as_saved(random, json.dumps(body))
    return partner.http.post(CAPTURE, content=content, headers=_headers(random, **_JSON))


def paths(random, partner):
    known = partner.http.get("/fhir/Consent?_count=1").json()["entry"][0]["resource"]["id"]
    method, path = random.choice(
        [
            *(("GET", f"/fhir/Consent/#{x}") for x in ("", "/$status", "?_format=pdf")),
            *(("POST", f"/fhir/Consent/#/{x}") for x in ("$revoke", "$reenact")),
            *(("GET", f"/{x}/#") for x in ("downloads", "consent", "explorer", "fhir")),
        ]
    )
    part = _quoted(random.choice([known, odd_text(random, known)[:2000]]))
    return partner.http.request(method, path.replace("#", part), headers=_headers(random))


def _changed_token(random, token):
    parts = token.split(".")
    at = random.randrange(2)
    members = json.loads(base64.urlsafe_b64decode(parts[at] + "=="))
    text = json.dumps(changed_json(random, members, [("crit", ["b64"]), ("b64", False)]))
    parts[at] = base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")
    return ".".join(parts)[:20_000]


def oauth(random, partner):
    stranger, token = partner.server[None], _changed_token(random, partner.graphql.token)
    if random.random() < 0.2:
        return stranger.http.get("/fhir/Consent", headers={"authorization": f"Bearer {token}"})
    path, fields = random.choice(
        [
            ("/oauth/token", {"grant_type": "client_credentials", "scope": "consent:read"}),
            ("/oauth/revoke", {"token": token, "token_type_hint": "access_token"}),
        ]
    )
    if random.random() < 0.5:
        fields |= {"client_id": partner.id, "client_secret": partner.secret}
        return _send(random, stranger, path, fields)
    pair = f"{partner.id}:{partner.secret}"
    pair = random.choice([pair, pair, odd_text(random, pair)[:2000]])
    basic = base64.b64encode(pair.encode(errors="surrogatepass")).decode()
    return _send(random, stranger, path, fields, authorization=f"Basic {basic}")


def account_pages(random, partner):
    fields = {"token": "a" * 43, "password": "a fresh start", "repeated": "a fresh start"}
    path, method = (
        random.choice(["/password", "/validate-email"]),
        random.choice(["GET", "POST", "POST"]),
    )
    return _send(random, partner.server[None], path, fields, method)


def consent_page(random, partner):
    """Each link is used for a few requests, since an answer changes what it takes."""
    stranger, name = partner.server[None], f"p{random.getrandbits(40)}"
    partner.capture(patient(name, partner.system)).raise_for_status()
    link = partner.last_link()
    fields = form_of(stranger.http.get(link))
    account = {"username": name, "email": f"{name}@example.org", "password": "a fresh start"}
    steps = [
        (f"{link}?language={_quoted(odd_text(random, 'es')[:999])}", fields | {"action": "accept"}),
        (link, fields | {"action": random.choice(["accept", "accept", "decline"])}),
        (link, account | {"action": "sign-in"}),
        (link, {"action": "withdraw"}),
    ]
    replies = [_send(random, stranger, path, each) for path, each in steps]
    replies.append(_send(random, stranger, link, {"language": "es", "step": "withdraw"}, "GET"))
    return max(replies, key=lambda reply: (reply.status_code >= 500, -reply.status_code))


def graphql_envelope(random, partner):
    client = partner.server["north-member"]
    text = 'query Q($a: String = "es") { viewer(language: $a) { ...F } } '
    text += "fragment F on User { id @skip(if: false) __typename }"
    words = (
        "{",
        "}",
        "$a",
        "...",
        "@defer",
        "on",
        '"""',
        '"\\ud800"',
        "subscription",
        "[",
        "!",
        "null",
    )
    body = {"query": text, "operationName": "Q", "variables": {"a": "en"}, "extensions": {}}
    spare = [("persistedQuery", {"version": 1, "sha256Hash": "a"})]
    body = random.choice(
        [changed_json(random, body, spare), body | {"query": changed_text(random, text, words)}]
    )
    if random.random() < 0.2:
        return _send(random, client, "/graphql", {"query": text, "variables": '{"a": "en"}'}, "GET")
    content = as_saved(random, json.dumps(body))
    return client.http.post("/graphql", content=content, headers=_headers(random, **_JSON))


def multipart(random, partner):
    server = partner.server
    parts = form(server.user_id("north-member"), vendor="sample-academy")
    if random.random() < 0.4:
        name = random.choice(list(parts))
        parts[name] = json.dumps(changed_json(random, json.loads(parts[name])))
    file = random.choice(["a.pdf", odd_text(random, "a.pdf")])
    start = '--b\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'
    frames = [
        *(start.format(name, "") for name in parts),
        start.format("0", f'; filename="{file}"\r\nContent-Type: application/pdf'),
        "--b--",
    ]
    if random.random() < 0.4:
        frames[at] = changed_text(random, frames[at := random.randrange(4)])
    contents = [*parts.values(), PDF.decode(), ""]
    text = "".join(f"{frame}{each}\r\n" for frame, each in zip(frames, contents, strict=True))
    charset = random.choice(["utf-8", "utf-8", _quoted(odd_text(random))[:99]])
    kind = {"content-type": f"multipart/form-data; boundary=b; charset={charset}"}
    content = text.encode(errors="surrogatepass")
    return server["north-member"].http.post(
        "/graphql", content=content, headers=_headers(random, **kind)
    )
