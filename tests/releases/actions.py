"""The names of audit actions, found without knowing a module or a function of the package."""

import ast
import re
from pathlib import Path

import cohortgate

_PACKAGE = Path(cohortgate.__file__).parent
_ACTION = re.compile(r"[a-z_]+(\.[a-z_]+)+")
_COORDINATE = re.compile(r"[A-Z]\w*\.\w+")
# These look like actions: files, modules, columns, and the first halves of longer actions.
_OTHER = re.compile(
    r""".*\.(bin|css|csv|hmac|html|js|json|libs|lock|log|net|pdf|pid|tar|txt)
    | .*\.(id|code|key|status|\w+_id|\w+_at)
    | (cohortgate|db|error|field|http|opentelemetry|page|row|service)\..*
    | interview\.(consent|coupon|interviewer|latitude|longitude|redacted)
    | response\.(number|pseudonymous) | participant\.site | patient\.identifier
    | cluster\.new | network\.size | own\.coupon | programs\.path
    | (field_study|response)\.export""",
    re.VERBOSE,
)


def spelled_actions(package=_PACKAGE):
    """The string constants of the form `noun.verb`, wherever they stand."""
    trees = (ast.parse(path.read_bytes()) for path in package.rglob("*.py"))
    constants = (x.value for tree in trees for x in ast.walk(tree) if isinstance(x, ast.Constant))
    texts = {each for each in constants if isinstance(each, str) and _ACTION.fullmatch(each)}
    return sorted(each for each in texts if not _OTHER.fullmatch(each))


def audit_actions(server, since):
    """GraphQL's coordinates are left to the schema's check."""
    asked = "SELECT DISTINCT kind, action FROM audit_entries WHERE occurred_at > $1"
    seen = [x for x in server.sql(asked, since) if not _COORDINATE.match(x["action"])]
    return {
        "in the source or the trail": sorted({*spelled_actions(), *(x["action"] for x in seen)}),
        "in the trail": sorted(f"{x['kind']} {x['action']}" for x in seen),
    }
