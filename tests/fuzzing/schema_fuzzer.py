"""Sends changed calls, and after each write that succeeds, calls about what it wrote."""

import json
import re

from cohortgate.api.schema import schema
from cohortgate.db.tables import metadata
from tests.fuzzing.first_calls import first_calls
from tests.fuzzing.odd_values import odd_text, places_in
from tests.fuzzing.random_arguments import Known, RandomArguments, free_values, operation_of

_ID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_DOWNLOAD = re.compile(r'/downloads/[\w=.-]+(?=")')
_STORED_IDS = " UNION ALL ".join(
    f"SELECT id::text, '{name}' AS name FROM {name}"
    for name, table in metadata.tables.items()
    if "id" in table.c and "UUID" in str(table.c.id.type) + repr(table.c.id.type).upper()
    if not name.startswith("audit")
)
_SELECTIONS = 3
_FOLLOWING_CALLS = 3


class SchemaFuzzer:
    def __init__(self, world, smtp_port):
        self._world, self._known = world, Known()
        self.calls = first_calls(world)
        self._mail_server = {"host": "127.0.0.1", "port": smtp_port}
        self.sent = []
        """The requests of the present round."""
        self._read_ids()
        for call in self.calls:
            self._known.learn(call.arguments)
        stored = (world.server.settings.data / "files").rglob("*")
        self._files = {path: path.read_bytes() for path in stored if path.is_file()}
        self._is_changed = False

    def _read_ids(self):
        self._known.tables = {x["id"]: x["name"] for x in self._world.server.sql(_STORED_IDS)}

    def _kept_at_home(self, random, name, arguments):
        """The server connects to these, so they name nothing but the test's own listeners."""
        receiver = self._world.ids["receiver"]
        members = arguments.get("input") or arguments
        if name.startswith("webhook") and members.get("url") not in (None, receiver):
            members["url"] = f"{receiver}/{odd_text(random)}"
        if name == "mailSettingsSet":
            members |= self._mail_server | {"security": "NONE"}
        return arguments

    def _send(self, random, call, arguments, *, changed):
        """The outcome, and the ids in the call and its reply."""
        kind, name = call.coordinate.split(".")
        root = schema.graphql_schema.type_map[kind]
        text, kinds = operation_of(root, name, random.randrange(_SELECTIONS))
        if changed:
            own = {x: kinds[x] for x in root.fields[name].args}
            among = own if own and random.random() < 0.85 else kinds
            arguments = RandomArguments(random, self._known).changed(arguments, among)
        arguments = self._kept_at_home(random, name, arguments)
        callers = [call.callers] * 12 + [["admin"], sorted(self._world.tokens)]
        caller = random.choice(random.choice(callers) if changed else call.callers)
        self.sent.append((caller, call.coordinate, arguments))
        reply = self._world[caller].send(text, arguments)
        assert reply.http.status_code < 500
        assert "INTERNAL" not in reply.codes
        for path in _DOWNLOAD.findall(reply.http.text)[:1]:
            assert self._world.follow(path).status_code < 500
        value = (reply.data or {}).get(name)
        refusals = value.pop("userErrors") if value and kind == "Mutation" else []
        outcome = "null" if value is None else refusals[0]["code"] if refusals else "success"
        outcome = reply.codes[0] if value is None and reply.codes else outcome
        if outcome == "success":
            self._known.values["endCursor"].clear()
            self._known.learn(value)
        return outcome, _ID.findall(json.dumps([value, arguments]))

    def _about(self, random, ids):
        """A call that takes an id of the same table as one of these, with that one."""
        tables = self._known.tables
        by_table = {tables[id]: id for id in reversed(ids) if id in tables}
        table = random.choice([*list(by_table)[-1:], *by_table, None])
        related = [
            call
            for call in self.calls
            if not (call.case and call.case.given)
            and table in (tables.get(id, "") for id in _ID.findall(json.dumps(call.arguments)))
        ]
        call = random.choice(related or [x for x in self.calls if x.coordinate.startswith("Query")])
        arguments = json.loads(json.dumps(call.arguments))
        for holder, key in places_in(arguments):
            if related and isinstance(holder[key], str) and tables.get(holder[key]) == table:
                holder[key] = by_table[table]
        return call, arguments

    def weight(self, call):
        """How many rounds the call deserves, by the number of texts and numbers that it takes."""
        kind, name = call.coordinate.split(".")
        arguments = schema.graphql_schema.type_map[kind].fields[name].args.values()
        return min(1 + free_values([each.type for each in arguments]) // 2, 8)

    def _restore(self):
        if self._is_changed:
            self._world.restore()
            for path, content in self._files.items():
                path.write_bytes(content)
            self._is_changed = False

    def run(self, random, call):
        """One round, from the world's first state. Gives the outcome of the changed call."""
        self._restore()
        self.sent.clear()
        if call.case and call.case.given:
            self._is_changed = True
            call.case.prepare(self._world)
            own_server = "UPDATE mail_settings SET host = $1, port = $2"
            self._world.server.sql(own_server, *self._mail_server.values())
        if not call.coordinate.startswith("Mutation"):
            # The first reply has the cursors that the second call changes.
            self._send(random, call, call.arguments, changed=False)
            return self._send(random, call, call.arguments, changed=True)[0]
        was_changed, self._is_changed = self._is_changed, True
        outcome, ids = self._send(random, call, call.arguments, changed=True)
        if outcome != "success":
            self._is_changed = was_changed
            return outcome
        self._read_ids()
        for _ in range(_FOLLOWING_CALLS):
            self._send(random, *self._about(random, ids), changed=random.random() < 0.3)
        self._world.server.finish_jobs()
        return outcome
