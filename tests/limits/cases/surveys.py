"""The size of a survey, whether it comes as input or as a file, and of a response."""

import json

from tests.exports.diary import answer, question, repeating
from tests.fuzzing.odd_values import nested
from tests.importing.files import HEADERS, as_bytes, dictionary, field, item, questionnaire
from tests.limits.case import SERVED, Case, at_and_over, body, call, post, with_file
from tests.surveys.building import create_survey, section

CREATE = "mutation ($input: SurveyInput!) { surveyCreate(input: $input) { userErrors { code } } }"
IMPORT = "mutation ($file: Upload) { surveyImport(file: $file) { userErrors { code message } } }"
SUBMIT = """mutation ($input: SubmissionInput!) {
  answersSubmit(input: $input) { userErrors { code message } }
}"""
NAPS = question("naps", "BOOL")
HEADER = dictionary()


def created(make_items, **members):
    return call("admin", CREATE, lambda: {"input": {"name": "L", "items": make_items(), **members}})


def questions(count):
    return created(lambda: [question(f"q{number}", "BOOL") for number in range(count)])


def choices(count):
    def items():
        sizes = [min(count - start, 5_000) for start in range(0, count, 5_000)]
        return [question(f"q{at}", "CHOICE", oneOfChoices=["a"] * x) for at, x in enumerate(sizes)]

    return created(items)


def meta(depth):
    return created(lambda: [NAPS], meta=nested(depth, lambda inner: {"a": inner}))


def sections(depth):
    return created(lambda: [nested(depth, lambda inner: section(None, "Part", inner), NAPS)])


def condition(depth):
    test = {"operator": "ANSWERED", "key": "naps"}
    deep = nested(depth - 1, lambda inner: {"operator": "NOT", "operands": [inner]}, test)
    return created(lambda: [NAPS, question("why", "TEXT") | {"condition": deep}])


def imported(make_content):
    return with_file("admin", IMPORT, lambda: as_bytes(make_content()))


def fields(count):
    return imported(lambda: HEADER + "".join(f"q{x},f,,yesno,Q\n" for x in range(count)))


def items(count):
    return imported(lambda: questionnaire(*(item(f"q{x}", "boolean") for x in range(count))))


def one_value_set_for_all():
    codes = [{"code": str(number)} for number in range(5_000)]
    listed = {"resourceType": "ValueSet", "id": "all", "expansion": {"contains": codes}}
    asking = (item(f"q{number}", "choice", answerValueSet="#all") for number in range(10_000))
    return questionnaire(*asking, contained=[listed])


def submitted(make_item, make_answers):
    def make(server):
        survey = create_survey(server["admin"], *make_item())
        return body(SUBMIT, input={"surveyId": survey["id"], "answers": make_answers()})

    return post("participant", make)


def repetitions(count):
    return submitted(
        lambda: [repeating("days", NAPS)],
        lambda: [answer("naps", number + 1, boolValue=True) for number in range(count)],
    )


def stored_answers(count):
    """The earlier ones are only counted."""

    def prepare(server):
        counted = """INSERT INTO answer_counts VALUES ($1, $2)
            ON CONFLICT (user_id) DO UPDATE SET total = excluded.total"""
        server.sql(counted, user_id := server.user_id("participant"), count - 1)
        server.after_case.callback(server.sql, counted, user_id, 0)
        return submitted(lambda: [NAPS], lambda: [answer("naps", boolValue=True)])(server)

    return prepare


def response_items(count):
    """Ten days of 99 hours hold 100 items each, which makes 99,010 with the hours' sections."""

    def notes(count):
        return [{"display": {"text": "Note"}}] * count

    return submitted(
        lambda: [repeating("days", repeating("hours", NAPS, *notes(99))), *notes(count - 99_011)],
        lambda: [answer("naps", x // 99 + 1, x % 99 + 1, boolValue=True) for x in range(990)],
    )


PATTERN = {"limits": {"pattern": "(a*)*(a|aa)+b"}}
CASES = [
    *at_and_over("questions", "MAX_SURVEY_QUESTIONS", 10_000, questions),
    Case(
        "199,000 empty items",
        "MAX_SURVEY_QUESTIONS",
        created(lambda: [{}] * 199_000),
        in_suite=False,
    ),
    *at_and_over("choices of a survey", "MAX_SURVEY_CHOICES", 100_000, choices, is_slow=True),
    *at_and_over("nesting of `meta`", "MAX_NESTING", 32, meta),
    Case("nesting of `meta`: 800", "MAX_NESTING", meta(800)),
    *at_and_over("nesting of sections", "MAX_NESTING", 32, sections),
    Case("nesting of sections: 250", "MAX_NESTING", sections(250)),
    *at_and_over("nesting of a condition", "MAX_NESTING", 32, condition),
    Case("nesting of a condition: 400", "MAX_NESTING", condition(400)),
    *at_and_over("fields of a dictionary", "MAX_SURVEY_QUESTIONS", 10_000, fields, is_slow=True),
    Case("fields of a dictionary: 1.3 million", "MAX_SURVEY_QUESTIONS", fields(1_300_000)),
    Case(
        "a dictionary of 100,000 columns and as many short rows",
        "INVALID",
        imported(lambda: ",".join([*HEADERS.values(), *["a"] * 100_000]) + "\nq" * 100_000),
    ),
    Case("a row of 25 million cells", "INVALID", imported(lambda: "," * 25_000_000)),
    Case(
        "a field with 2 million choices",
        "INVALID",
        imported(
            lambda: dictionary(field("a", "radio", choices="|".join(map(str, range(2_000_000)))))
        ),
    ),
    Case(
        "branching logic of a million lines",
        SERVED,
        imported(lambda: dictionary(field("a", logic="1" + "\n" * 1_000_000 + "1"))),
    ),
    Case(
        "a label of 30,000 open tags",
        SERVED,
        imported(lambda: dictionary(field("a", label="<b>" + "<a " * 30_000))),
    ),
    *at_and_over("items of a Questionnaire", "MAX_SURVEY_QUESTIONS", 10_000, items, is_slow=True),
    Case(
        "a Questionnaire of 8 million objects",
        "MAX_SURVEY_QUESTIONS",
        imported(
            lambda: json.dumps(questionnaire()).replace("[]", "[" + "{}," * 8_000_000 + "{}]")
        ),
    ),
    Case(
        "a Questionnaire of one text of 25 MiB",
        "INVALID",
        imported(lambda: questionnaire(item("a", text="a" * 26_000_000))),
    ),
    Case(
        "10,000 items that share 5,000 choices",
        "MAX_SURVEY_CHOICES",
        imported(one_value_set_for_all),
    ),
    *at_and_over("repetitions", "MAX_REPETITIONS", 100, repetitions),
    *at_and_over("stored answers", "MAX_STORED_ANSWERS_PER_PARTICIPANT", 500_000, stored_answers),
    *at_and_over("items of a response", "MAX_RESPONSE_ITEMS", 100_000, response_items),
    Case(
        "a pattern that would backtrack without end",
        "INVALID",
        submitted(
            lambda: [question("code", "TEXT", **PATTERN)],
            lambda: [answer("code", textValue="a" * 1_000)],
        ),
    ),
]
