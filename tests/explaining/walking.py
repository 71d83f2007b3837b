"""Follows the schema from its roots, and keeps all that a caller is sent.

The schema has cycles, so a path ends where it meets only objects whose fields have all been
asked for. Whatever is selected comes from the schema, never from a list kept here.
"""

import base64
import io
import json
import zipfile
from collections import defaultdict
from contextlib import suppress
from itertools import product

import graphql
from graphql import get_named_type, is_leaf_type

from cohortgate.api.schema import schema

SCHEMA = schema.graphql_schema
_PLAIN = {"Int": "1", "Float": "1", "Boolean": "true", "DateTime": '"2020-01-01T00:00:00Z"'}
_EXPECTED_ERRORS = {"UNAUTHENTICATED", "FORBIDDEN", "BAD_USER_INPUT"}


class Arguments:
    """Writes the calls of a field.

    `ids` holds known objects by type, and `words` the text for an argument of that name, or of
    one field only, as in `referralCode.code`.
    `aims` are tried wherever the type of an id cannot be told.
    """

    def __init__(self, ids, words, aims=()):
        self._ids, self._words, self._aims = ids, words, aims

    def calls(self, name, field):
        """One for each id and each value of an enum. A file is asked for in each pair of them."""
        named = get_named_type(field.type).name
        is_file = named == "Download"
        if is_file:
            # `fieldStudyExport(id)` takes the id of a FieldStudy.
            starts = (x for x in self._ids if name.lower().startswith(x.lower()))
            named = max(starts, key=len, default=named)
        choices = {
            argument: self._values(named if argument == "id" else argument, declared.type, name)
            for argument, declared in field.args.items()
            if argument == "id" or graphql.is_required_argument(declared)
        }
        paged = {"first": "100"} if "first" in field.args else {}
        calls = [paged | dict(zip(choices, x, strict=True)) for x in product(*choices.values())]
        for argument, declared in field.args.items():
            kind = get_named_type(declared.type)
            if graphql.is_enum_type(kind) or kind.name == "Boolean":
                values = getattr(kind, "values", ["true"])
                varied = calls if is_file else calls[:1]
                calls += [call | {argument: value} for call in varied for value in values]
        texts = (", ".join(f"{key}: {value}" for key, value in call.items()) for call in calls)
        return [f"{name}({text})" if text else name for text in dict.fromkeys(texts)]

    def _values(self, name, kind, owner=""):
        kind = get_named_type(kind)
        if graphql.is_input_object_type(kind):
            members = [
                [f"{member}: {value}" for value in self._values(member, declared.type)]
                for member, declared in kind.fields.items()
                if graphql.is_required_input_field(declared)
            ]
            return ["{" + ", ".join(each) + "}" for each in product(*members)]
        if graphql.is_enum_type(kind):
            return list(kind.values)[:1]
        if kind.name == "UUID":
            known = self._ids.get(name[0].upper() + name[1:].removesuffix("Id"))
            return [json.dumps(id) for id in sorted(known or self._aims)]
        word = self._words.get(f"{owner}.{name}") or self._words.get(name, "word")
        return [_PLAIN.get(kind.name) or json.dumps(word)]


def _inside(path, selection):
    for call in reversed(path):
        selection = f"{call} {{ {selection} }}"
    return selection


def _text_of(file):
    if file.headers["content-type"] != "application/zip":
        return file.text
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    return "\n".join(archive.read(name).decode(errors="replace") for name in archive.namelist())


class Walk:
    """`text` is all that came back. `ids` holds the objects that were met, by type.

    `files` holds the fields whose links were followed.
    """

    def __init__(self, client, arguments):
        self._client, self._arguments = client, arguments
        self._keys, self._calls, self._texts = {}, {}, []
        self.ids, self.types, self.files = defaultdict(set), set(), set()

    @property
    def text(self):
        return "\n".join(self._texts)

    def read(self):
        frontier = {(): SCHEMA.query_type}
        while frontier:
            parts = (_inside(path, self._select(kind, ())) for path, kind in frontier.items())
            frontier = self._send("query", " ".join(parts))
        return self

    def write(self, names):
        """A mutation cannot be sent again to go deeper, so each gives the objects next to it."""
        self._send("mutation", self._select(SCHEMA.mutation_type, (), names))
        return self

    def _select(self, kind, above, names=None):
        """An object with an id gives its values only. One without is opened in place."""
        parts = ["__typename"]
        for name in names or kind.fields:
            field = kind.fields[name]
            below = get_named_type(field.type)
            if is_leaf_type(below):
                selection = ""
            elif "id" in below.fields:
                selection = f"{{ __typename {self._values_of(below)} }}"
            elif (kind, name) in above:
                continue
            else:
                selection = f"{{ {self._select(below, (*above, (kind, name)))} }}"
            calls = self._arguments.calls(name, field)
            parts += (f"{self._keyed(call)} {selection}" for call in calls)
        return " ".join(parts)

    def _values_of(self, kind):
        """The others follow when the object is opened, once, whichever paths lead to it."""
        return " ".join(
            name
            for name, field in kind.fields.items()
            if is_leaf_type(get_named_type(field.type))
            and not field.args
            and f"{kind.name}.{name}" not in schema.guarded_fields
        )

    def _keyed(self, call):
        key = self._keys.setdefault(call, f"k{len(self._keys)}" if "(" in call else call)
        self._calls[key] = call if key == call else f"{key}: {call}"
        return self._calls[key]

    def _send(self, operation, selection):
        reply = self._client.send(f"{operation} {{ {selection} }}")
        assert reply.data, reply.errors
        assert [x for x in reply.errors if x["extensions"]["code"] not in _EXPECTED_ERRORS] == []
        self._texts += {error["message"] for error in reply.errors}
        frontier = {}
        self._note(reply.data, (), frontier)
        return frontier

    def _note(self, value, path, frontier):
        if isinstance(value, list):
            for each in value:
                self._note(each, path, frontier)
        elif isinstance(value, dict):
            if kind := value.get("__typename"):
                self.types.add(kind)
                if "id" in value and value["id"] not in self.ids[kind]:
                    self.ids[kind].add(value["id"])
                    # One that came whole is done. Reading the audit trail again would add to it.
                    if not value.keys() >= SCHEMA.type_map[kind].fields.keys():
                        frontier[path] = SCHEMA.type_map[kind]
            if kind == "Download":
                self._texts.append(_text_of(self._client.http.get(value["url"]).raise_for_status()))
                self.files.add(path[-1].split("(")[0].split()[-1])
            for key, each in value.items():
                self._note(each, (*path, self._calls.get(key, key)), frontier)
        elif isinstance(value, float):
            self._texts.append(str(value))
        elif isinstance(value, str):
            self._texts.append(value)
            # A cursor is base64 of the values that its list is sorted by.
            with suppress(ValueError):
                self._texts.append(base64.urlsafe_b64decode(value).decode())
