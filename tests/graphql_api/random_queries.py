"""Makes valid queries at random from the schema."""

import graphql

_SWITCHES = ["true", "false", "$first", "$second"]
MISSING = "00000000-0000-4000-8000-00000000dead"
_WORDS = {
    "code": ["es", "xx"],
    "outcome": ["slept", "nothing"],
    "field": ["User.email", "users", "nothing"],
    "consentType": ["research", "nothing"],
    "name": ["User", "Scope", "SurveyInput", "Nothing"],
}
# These differ from one request to the next.
_UNREPEATABLE = ("User.lastSeen", "Consent.pdfUrl", "Download.url", "Download.expiresAt")
_UNREPEATABLE += ("Query.auditEntries",)
_FAVOURED = (
    *("viewer", "participants", "responses", "surveys", "users", "consentTypes"),
    *("surveySummary", "interviews", "fieldStudies", "fieldWorkers"),
)


class RandomQuery:
    """`ids` gives some to choose from, by what they name: `user` for `user(id)` and `userId`."""

    def __init__(self, schema, random, ids):
        self._schema, self._random, self._ids = schema, random, ids
        self._fragments = []
        self._keys = {}
        self._fields_left = 45
        body = self._selection(schema.query_type, 7)
        fragments = (f"fragment {n} on {kind} {text}" for n, kind, text in self._fragments)
        text = "\n".join([body, *fragments])
        used = [name for name in ("first", "second") if f"${name}" in text]
        declared = ", ".join(f"${name}: Boolean!" for name in used)
        self.text = (f"query ({declared}) " if used else "") + text
        self.variables = {name: random.random() < 0.5 for name in used}

    def _sometimes(self, chance):
        return self._random.random() < chance

    def _directives(self):
        chosen = (name for name in ("skip", "include") if self._sometimes(0.08))
        return "".join(f" @{name}(if: {self._random.choice(_SWITCHES)})" for name in chosen)

    def _members(self, owner, members):
        return [
            f"{name}: {self._value(owner if name == 'id' else name, member.type)}"
            for name, member in members.items()
            if name == "id" or graphql.is_required_argument(member)
        ]

    def _value(self, name, kind):
        choose, kind = self._random.choice, graphql.get_named_type(kind)
        if graphql.is_input_object_type(kind):
            return "{" + ", ".join(self._members(name, kind.fields)) + "}"
        if graphql.is_enum_type(kind):
            return choose(list(kind.values))
        if kind.name == "UUID":
            return f'"{choose(self._ids.get(name.removesuffix("Id"), [MISSING]))}"'
        plain = {"Int": "1", "Float": "1", "Boolean": "true"}
        return plain.get(kind.name) or f'"{choose(_WORDS.get(name, ["nothing"]))}"'

    def _arguments(self, name, field):
        choose, given = self._random.choice, self._members(name, field.args)
        if "first" in field.args and self._sometimes(0.5):
            given.append(f"{choose(['first', 'last'])}: {choose([0, 1, 2, 3])}")
        if "after" in field.args and self._sometimes(0.03):
            given.append('after: "no cursor"')
        if "replicates" in field.args:
            given.append("replicates: 5")
        if "includeSigned" in field.args:
            given.append("includeSigned: true")
        if "language" in field.args and self._sometimes(0.2):
            given.append(f'language: "{choose(["es", "en"])}"')
        return f"({', '.join(given)})" if given else ""

    def _field(self, parent, depth):
        names = [x for x in (*parent.fields, "__typename") if f"{parent}.{x}" not in _UNREPEATABLE]
        if parent is self._schema.query_type:
            names += ["__type", *_FAVOURED * 4]
        kinds = {
            name: graphql.get_named_type(self._schema.get_field(parent, name).type)
            for name in names
        }
        may_nest = depth > 0 and self._fields_left > 0
        weights = [1 if graphql.is_leaf_type(kinds[name]) else 3 * may_nest for name in names]
        [name] = self._random.choices(names, weights)
        self._fields_left -= 1
        call = name + self._arguments(name, self._schema.get_field(parent, name))
        # One key for one call, so that repeated fields merge and never conflict.
        if call != name or self._sometimes(0.1):
            call = f"{self._keys.setdefault(call, f'key{len(self._keys)}')}: {call}"
        below = "" if graphql.is_leaf_type(kinds[name]) else self._selection(kinds[name], depth - 1)
        return f"{call}{self._directives()} {below}"

    def _part(self, parent, depth):
        if self._sometimes(0.08):
            condition = self._random.choice(["", f"on {parent}"])
            return f"... {condition}{self._directives()} {self._selection(parent, depth)}"
        if not self._sometimes(0.12):
            return self._field(parent, depth)
        known = [name for name, kind, _ in self._fragments if kind is parent]
        if not known or self._sometimes(0.5):
            text = self._selection(parent, depth)
            known = [f"Part{len(self._fragments)}"]
            self._fragments.append((known[0], parent, text))
        return f"...{self._random.choice(known)}{self._directives()}"

    def _selection(self, parent, depth):
        parts = [self._part(parent, depth) for _ in range(self._random.randint(1, 3))]
        return "{ " + "\n".join(parts) + " }"
