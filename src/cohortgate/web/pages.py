"""Renders our HTML pages."""

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.responses import HTMLResponse

_TEMPLATES = Environment(
    loader=PackageLoader("cohortgate.web"), autoescape=True, undefined=StrictUndefined
)
_NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'"


def page(
    template: str, status: int = 200, *, policy: str = _NO_SCRIPTS, **values: object
) -> HTMLResponse:
    headers = {
        "cache-control": "no-store",
        "content-security-policy": f"{policy}; base-uri 'none'; frame-ancestors 'none'",
        # A page's URL can hold a token.
        "referrer-policy": "no-referrer",
    }
    return HTMLResponse(_TEMPLATES.get_template(template).render(values), status, headers)
