"""A rule is one value. The directives, the check, the filter and the explanation come from it."""

from functools import lru_cache

from cohortgate.access.allow import SELF, SYSTEM_ADMIN, Allow
from cohortgate.access.conditions import Match
from cohortgate.access.enums import ANY_ROLE, ROLES, Restriction, Safeguard, Scope
from cohortgate.access.grant import USERS, Grant, Kind
from cohortgate.access.principal import Principal, Privilege
from cohortgate.access.safeguards import BINDING_EVERYONE
from cohortgate.core.errors import RequestError, forbidden, restricted_sign_in, unauthenticated


class Rule:
    """Rows are alternatives, and a caller gets the union of the rows that they match.

    A rule that is `public` or `signed_in` admits those callers to the field's open part. Any rows
    beside that say who gets the rest. Reads under a rule for `participant_data` are audited.
    One for the `operator` admits commands, jobs and periodic tasks, and no caller over HTTP.
    A field whose value is no row, such as a summary or a link, `audits_itself`.
    `on` is the kind of object in question. Without it, that is the object which holds the field.

    A rule whose rows name only people who may get participants' data is taken to guard such data
    or a signature, and refuses a restricted sign-in. `account_only` says that it guards neither.
    """

    def __init__(
        self,
        *rows: Allow,
        on: Kind | None = None,
        safeguards: tuple[Safeguard, ...] = (),
        public: bool = False,
        signed_in: bool = False,
        operator: bool = False,
        participant_data: bool = False,
        audits_itself: bool = False,
        account_only: bool = False,
    ) -> None:
        if not (rows or public or signed_in or operator):
            raise ValueError("This rule admits nobody.")
        self.all_rows = rows
        # The schema and explanations show the rows for clients apart, by their token scopes.
        self.rows = tuple(row for row in rows if not row.token_scopes)
        self.token_scopes = tuple(scope for row in rows for scope in row.token_scopes)
        self.on = on
        self.safeguards = safeguards
        self.public = public
        self.signed_in = signed_in
        self.operator = operator
        self.participant_data = participant_data
        self.audits_itself = audits_itself
        is_guarded = participant_data or all(row.may_get_participant_data for row in rows)
        self.needs_own_credential = bool(rows) and is_guarded and not account_only

    @property
    def printed_safeguards(self) -> tuple[Safeguard, ...]:
        return (*self.safeguards, *[Safeguard.OWN_CREDENTIAL] * self.needs_own_credential)

    @property
    def depends_on_object(self) -> bool:
        """Whether admitting the caller to the field leaves something to decide for each object."""
        if self.public or self.signed_in:
            return bool(self.all_rows)
        return bool(self.safeguards) or not all(row.is_unconditional for row in self.all_rows)


ANYONE = Rule(public=True)
SIGNED_IN = Rule(signed_in=True)
OPERATOR = Rule(operator=True)
ONESELF = Rule(SELF)
OWN_ACCOUNT = Rule(SELF, account_only=True)
ADMIN = Rule(SYSTEM_ADMIN)


def matching_privileges(row: Allow, caller: Principal) -> list[Privilege]:
    if row.scope is Scope.STAFF:
        return [privilege for privilege in caller.privileges if privilege.makes_staff]
    return [
        privilege
        for privilege in caller.privileges
        if privilege.scope is row.scope
        and row.role in (ANY_ROLE, privilege.role)
        and (row.restriction is not Restriction.FOR_ALL or privilege.target_id is None)
    ]


def match_of(row: Allow, caller: Principal) -> Match | None:
    if (client := caller.client) is not None:
        fits = not client.scopes.isdisjoint(row.token_scopes)
        return Match(row, frozenset([client.id])) if fits else None
    if caller.is_restricted and row.scope is Scope.REGISTRY:
        return None
    if row.scope is Scope.STAFF:
        return Match(row, None) if caller.is_staff else None
    if row.scope not in ROLES:
        holds = caller.is_enrolled if row.restriction is Restriction.ENROLLED else caller.id
        return Match(row, None) if holds else None
    if not (targets := [privilege.target_id for privilege in matching_privileges(row, caller)]):
        return None
    return Match(row, None if None in targets else frozenset(filter(None, targets)))


def lacks_own_credential(rule: Rule, caller: Principal) -> bool:
    return caller.is_restricted and rule.needs_own_credential


@lru_cache(maxsize=4_096)
def _matched(
    rule: Rule, caller: Principal, _is_user: bool
) -> tuple[tuple[Match, ...], frozenset[Safeguard], bool]:
    """The privileges are part of the cache's key, and each request reads them anew."""
    rows = () if lacks_own_credential(rule, caller) else rule.all_rows
    matches = tuple([match for row in rows if (match := match_of(row, caller))])
    safeguards = frozenset(rule.safeguards)
    if safeguards and caller.is_system_admin:
        safeguards &= BINDING_EVERYONE
    return matches, safeguards, Safeguard.NO_TAKEOVER in safeguards and caller.grants_privileges


def grant_of(rule: Rule, caller: Principal) -> Grant:
    return Grant(caller.actor_id, *_matched(rule, caller, caller.id is not None), rule.on or USERS)


def is_open_to(rule: Rule, caller: Principal) -> bool:
    if rule.operator and caller.is_operator:
        return True
    return rule.public or (rule.signed_in and caller.id is not None)


def refusal_for(caller: Principal, rule: Rule | None = None) -> RequestError:
    if rule is not None and lacks_own_credential(rule, caller):
        return restricted_sign_in()
    if caller.lacks_second_factor:
        return forbidden("No privilege allows this, or yours counts only with a second factor.")
    return forbidden() if caller.actor_id else unauthenticated()
