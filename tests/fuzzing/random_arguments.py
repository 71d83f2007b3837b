"""Changes a call's arguments as far as their types allow, and chooses what it selects."""

import base64
import json
from collections import defaultdict
from copy import deepcopy
from functools import cache
from random import Random
from uuid import UUID

import graphql

from tests.fuzzing import odd_values
from tests.fuzzing.odd_values import changed_json, odd_json, odd_text, places_in

_KEPT_PER_NAME = 40


class Known:
    """Values that have stood under each name in a call or a reply, and each stored id's table."""

    def __init__(self):
        self.values = defaultdict(list)
        self.tables = {}

    def learn(self, value):
        for holder, name in places_in(value):
            if isinstance(name, str) and holder[name] not in (None, [], {}):
                kept = self.values[name]
                if len(kept) < _KEPT_PER_NAME and holder[name] not in kept:
                    kept.append(holder[name])

    def ids_like(self, examples):
        tables = {self.tables.get(each) for each in examples}
        return [id for id, table in self.tables.items() if table in tables]


def changed_cursor(random, cursor):
    """Keeps the part that names its list."""
    signature, *position = json.loads(base64.urlsafe_b64decode(cursor))
    at = random.randrange(len(position))
    position[at] = odd_json(random, position[at])
    return base64.urlsafe_b64encode(json.dumps([signature, *position]).encode()).decode()


class RandomArguments:
    def __init__(self, random, known):
        self._random, self._known = random, known

    def _seen(self, name, kind):
        values = self._known.values[name]
        flat = [x for each in values for x in (each if isinstance(each, list) else [each])]
        return [each for each in flat if type(each) is kind]

    def _id(self, name, near):
        random = self._random
        alike = self._known.ids_like([near] if near else self._seen(name, str))
        unknown = str(UUID(int=random.choice([0, random.getrandbits(128)])))
        anything = [unknown, random.choice(list(self._known.tables))]
        return random.choice(alike if alike and random.random() < 0.85 else anything)

    def _text(self, name, near):
        random = self._random
        if name in ("after", "before") and (cursors := self._seen("endCursor", str)):
            cursor = random.choice(cursors[-3:])
            return changed_cursor(random, cursor) if random.random() < 0.8 else cursor
        if (seen := self._seen(name, str)) and random.random() < 0.4:
            near = random.choice(seen)
            if random.random() < 0.6:
                return near
        return odd_text(random, near or "")

    def _leaf(self, name, kind, near):
        choose = self._random.choice
        if graphql.is_enum_type(kind):
            return choose(list(kind.values))
        match kind.name:
            case "UUID":
                return self._id(name, near)
            case "String":
                return self._text(name, near)
            case "JSON" if near is not None:
                return changed_json(self._random, near)
            case "JSON":
                return {choose(["a", odd_text(self._random)]): odd_json(self._random)}
            case "Upload":
                return None
        numbers = {"Int": odd_values.INTEGERS, "Float": odd_values.FLOATS + odd_values.INTEGERS}
        return choose(
            {"Boolean": (True, False), "DateTime": odd_values.INSTANTS, **numbers}[kind.name]
        )

    def new(self, name, kind, depth=0):
        kind = graphql.get_nullable_type(kind)
        if graphql.is_list_type(kind):
            count = self._random.choice([0, 1, 1, 2]) if depth < 3 else 0
            return [self.new(name, kind.of_type, depth + 1) for _ in range(count)]
        if not graphql.is_input_object_type(kind):
            return self._leaf(name, kind, None)
        fitting = [x for x in self._seen(name, dict) if _fits(x, kind)]
        if fitting and self._random.random() < 0.6:
            return deepcopy(self._random.choice(fitting))
        return {
            member: self.new(member, field.type, depth + 1)
            for member, field in kind.fields.items()
            if graphql.is_required_input_field(field)
            or (depth < 3 and self._random.random() < 1.5 / len(kind.fields))
        }

    def _change(self, holder, key, name, kind):
        random, inner = self._random, graphql.get_nullable_type(kind)
        old = holder.get(key) if isinstance(holder, dict) else holder[key]
        if old is not None and inner is kind and random.random() < 0.15:
            holder[key] = None
        elif old and graphql.is_list_type(inner):
            one, more = random.choice(old), self.new(name, inner)
            many = [one] * (101 if len(str(one)) < 1000 else 2)
            lists = [[], [one], [*old, one], old[::-1], old + more, many]
            holder[key] = json.loads(json.dumps(random.choice(lists)))
        elif old is not None and graphql.is_leaf_type(inner):
            holder[key] = self._leaf(name, inner, old)
        else:
            holder[key] = self.new(name, kind)

    def changed(self, arguments, kinds):
        """`kinds` has the type of each argument, given or not."""
        arguments = deepcopy(arguments)
        for _ in range(self._random.choice([1, 1, 1, 2, 3]) if kinds else 0):
            # By name first, so that a member of a long list is not chosen more often than others.
            by_name = defaultdict(list)
            for holder, key, name, kind in _typed_places(arguments, kinds):
                is_given = isinstance(holder, list) or holder.get(key) is not None
                by_name[name, is_given].append((holder, key, name, kind))
            groups = list(by_name.values())
            [group] = self._random.choices(groups, [_weight(*each[0][2:]) for each in groups])
            self._change(*self._random.choice(group))
        return arguments


def _weight(name, kind):
    """Another id or page size mostly ends the call early."""
    return 1 if graphql.get_named_type(kind).name == "UUID" or name in ("first", "last") else 4


def _fits(value, kind):
    return graphql.coerce_input_value(value, kind) is not graphql.Undefined


def free_values(kinds):
    """The number of texts, numbers, times and JSON values in these types, at any depth."""
    kinds, opened = list(map(graphql.get_named_type, kinds)), set()
    for kind in kinds:
        if graphql.is_input_object_type(kind) and kind not in opened:
            opened.add(kind)
            kinds += (graphql.get_named_type(field.type) for field in kind.fields.values())
    return sum(kind.name in ("String", "Int", "Float", "DateTime", "JSON") for kind in kinds)


def _typed_places(members, kinds):
    def below(name, value, kind):
        kind = graphql.get_nullable_type(kind)
        if graphql.is_list_type(kind) and isinstance(value, list):
            for index, each in enumerate(value):
                yield value, index, name, kind.of_type
                yield from below(name, each, kind.of_type)
        elif graphql.is_input_object_type(kind) and isinstance(value, dict):
            yield from _typed_places(value, {x: field.type for x, field in kind.fields.items()})

    for key, kind in kinds.items():
        name = key.partition("_")[0]
        yield members, key, name, kind
        yield from below(name, members.get(key), kind)


@cache
def operation_of(root, name, variant):
    """The text of a call to one root field, and the type of each of its variables.

    Every argument is a variable. A nested field's are named `argument_number`.
    """
    random, kinds, declared = Random(f"{name} {variant}"), {}, []

    def call(parent, name, depth):
        field, passed = parent.fields[name], []
        for argument, each in field.args.items():
            variable = f"{argument}_{len(kinds)}" if depth else argument
            kinds[variable] = each.type
            is_required = graphql.is_required_argument(each)
            declared.append(f"${variable}: {each.type if is_required else _optional(each)}")
            passed.append(f"{argument}: ${variable}")
        text = name + (f"({', '.join(passed)})" if passed else "")
        if graphql.is_leaf_type(kind := graphql.get_named_type(field.type)):
            return text
        wanted = [x for x in kind.fields if is_selected(kind, x, depth)] or ["__typename"]
        inside = (x if x == "__typename" else call(kind, x, depth + (x != "nodes")) for x in wanted)
        return f"{text} {{ {' '.join(inside)} }}"

    def is_selected(kind, name, depth):
        field = kind.fields[name]
        if any(map(graphql.is_required_argument, field.args.values())) or name == "edges":
            return False
        if graphql.is_leaf_type(graphql.get_named_type(field.type)):
            return True
        is_wrapped = name in ("nodes", "pageInfo") or kind.name.endswith("Payload")
        return is_wrapped or (depth < 3 and random.random() < 0.6 / (depth + 1))

    body = call(root, name, 0)
    variables = f"({', '.join(declared)})" if declared else ""
    return f"{root.name.lower()} {variables} {{ {body} }}", kinds


def _optional(argument):
    return graphql.get_nullable_type(argument.type)
