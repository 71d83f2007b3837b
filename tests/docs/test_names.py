"""Whatever the manual and the container files name must exist."""

import re

import typer

from cohortgate.api.schema import schema
from cohortgate.cli.commands import app
from cohortgate.core.settings import PREFIX, Settings
from tests.docs.pages import PAGES, ROOT, blocks, spans

PROGRAM = typer.main.get_command(app)
FOR_TESTS = {
    "COHORTGATE_SAMPLES",
    *(f"COHORTGATE_TEST_{x}" for x in ("DATABASE_URL", "FUZZ_SEED", "FUZZ_SCALE")),
}
FLAG = r"(?<![\w-])--?[a-z][\w-]*"


def read(*patterns):
    files = (path for pattern in patterns for path in ROOT.glob(pattern))
    return "\n".join(path.read_text("utf-8") for path in files)


def commands(command=PROGRAM, name="cohortgate"):
    yield name, command
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{name} {word}")


COMMANDS = dict(commands())


def flags_of(command):
    return {flag for each in command.params for flag in each.opts + each.secondary_opts} | {
        "--help"
    }


def calls(text):
    """Each use of `cohortgate` in a span or a block, up to where the shell would end it."""
    lines = "".join(blocks("sh", text)).replace("\\\n", "").splitlines()
    start = r"(?:^|bin/|\$\(|[|&;] |--rm (?:-\w+ )*)"
    for line in lines + spans(text):
        yield from re.findall(rf"{start}(cohortgate [^|&;#>)]*)", line)


def exists(call):
    name, *words = call.split()
    while words and hasattr(COMMANDS[name], "commands") and not words[0].startswith("-"):
        if (name := f"{name} {words.pop(0)}") not in COMMANDS:
            return False
    return set(re.findall(FLAG, " ".join(words))) <= flags_of(COMMANDS[name])


def test_every_variable_is_a_setting():
    known = {PREFIX + name.upper() for name in Settings.model_fields} | FOR_TESTS
    text = "\n".join(PAGES.values()) + read("Dockerfile", "compose.yaml", "schema.graphql")

    assert set(re.findall(rf"\b{PREFIX}\w*[A-Z]\b", text)) - known == set()


def test_every_command_exists_and_takes_the_flags_that_it_is_given():
    found = [(page, call) for page, text in PAGES.items() for call in calls(text)]

    assert len(found) > len(COMMANDS)
    assert [(page, call) for page, call in found if not exists(call)] == []


def test_every_flag_that_is_named_alone_is_a_commands_or_a_benchmarks():
    known = set().union(*map(flags_of, COMMANDS.values()))
    known |= set(re.findall(FLAG, read("benchmarks/**/*.py", "scripts/*.py")))
    named = (span.split()[0] for text in PAGES.values() for span in spans(text) if span[:2] == "--")

    assert set(named) - known == set()


def test_every_command_is_listed():
    page = PAGES["docs/operator/commands.md"]
    runnable = (name for name, each in COMMANDS.items() if not hasattr(each, "commands"))

    assert [name for name in runnable if f"| `{name}" not in page] == []


def test_every_field_that_is_named_with_its_type_is_in_the_schema():
    types = schema.graphql_schema.type_map
    for_users = (text for page, text in PAGES.items() if "contributor/" not in page)
    named = (re.match(r"(\w+)\.(\w+)", span) for text in for_users for span in spans(text))

    assert [m[0] for m in named if m and m[1] in types and m[2] not in types[m[1]].fields] == []


def test_every_name_in_camel_case_is_in_the_schema_or_the_source():
    words = set(re.findall(r"\w+", read("schema.graphql", "src/**/*.py", "examples/*/src/*.ts")))
    named = (re.match(r"[a-z]+[A-Z]\w*", span) for text in PAGES.values() for span in spans(text))

    assert {match[0] for match in named if match} - words == set()
