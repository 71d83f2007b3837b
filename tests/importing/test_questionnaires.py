import pytest

from cohortgate.instruments.model import Limits
from tests.importing.files import (
    CORE,
    SDC,
    expression,
    extension,
    item,
    items_of,
    options,
    questionnaire,
    read,
    shown,
    ticked,
    translation,
    warnings_at,
    when,
)

SYSTEM = {
    "resourceType": "CodeSystem",
    "url": "urn:sleep",
    "content": "complete",
    "concept": [{"code": "a", "display": "Bed", "concept": [{"code": "b", "display": "Sofa"}]}],
}
CONCEPTS = [{"code": "a", "display": "Bed"}, {"code": "b", "display": "Sofa"}]
ASKED = [
    item("yes", "boolean"),
    item(
        "n",
        "quantity",
        extension=[extension(CORE + "questionnaire-unit", valueCoding={"code": "kg"})],
    ),
    item("day", "date"),
    item("one", "choice", answerOption=[*options("bed"), {"valueCoding": {"display": "Sofa"}}]),
    item("many", "choice", repeats=True, answerOption=options("tea", "milk")),
]
HIDDEN = extension(CORE + "questionnaire-hidden", valueBoolean=True)


def one(*arguments, contained=(), **members):
    found = read(questionnaire(*ASKED, item("q", *arguments, **members), contained=list(contained)))
    return items_of(found)["q"], warnings_at(found, "linkId q")


def value_set(**members):
    return {"resourceType": "ValueSet", "id": "places", "url": "urn:places"} | members


@pytest.mark.parametrize("address", ["#places", "urn:places|2.0"])
@pytest.mark.parametrize(
    "listing",
    [
        {"compose": {"include": [{"system": "urn:other", "concept": CONCEPTS}]}},
        {"compose": {"include": [{"system": "urn:sleep"}]}},
        {
            "compose": {
                "include": [{"system": "urn:sleep", "concept": [{"code": "a"}, {"code": "b"}]}]
            }
        },
        {"expansion": {"contains": [{"abstract": True, "code": "all", "contains": CONCEPTS}]}},
    ],
)
def test_a_contained_value_set_gives_the_choices(address, listing):
    found, warnings = one(
        "choice", answerValueSet=address, contained=[value_set(**listing), SYSTEM]
    )

    assert {x.code: x.text["en"] for x in found.choices} == {"a": "Bed", "b": "Sofa"}
    assert warnings == ""


@pytest.mark.parametrize(
    "contained",
    [
        [],
        [value_set(expansion={"total": 900, "contains": CONCEPTS})],
        [
            value_set(compose={"include": [{"system": "urn:sleep"}]}),
            SYSTEM | {"content": "fragment"},
        ],
        [value_set(compose={"include": [{"system": "urn:sleep", "filter": [{}]}]}), SYSTEM],
        [value_set(compose={"include": [{"valueSet": ["urn:places"]}]})],
    ],
)
def test_a_value_set_that_is_not_whole_in_the_file_leaves_an_optional_text(contained):
    found, warnings = one("choice", answerValueSet="urn:places", required=True, contained=contained)

    assert (found.question_type, found.required) == ("text", False)
    assert "urn:places" in warnings


def test_the_scores_of_a_value_set_are_kept():
    score = [extension(CORE + "ordinalValue", valueDecimal=4)]
    listing = value_set(expansion={"contains": [{"code": "a", "extension": score}]})

    found, warnings = one("choice", answerValueSet="#places", contained=[listing])

    assert (found.meta["fhir"]["optionExtensions"], warnings) == ({"a": score}, "")


@pytest.mark.parametrize(
    ("clause", "showing", "hiding"),
    [
        (when("yes", "=", answerBoolean=False), {"bool": False}, None),
        (when("yes", "!=", answerBoolean=True), None, {"bool": True}),
        (when("yes", "exists", answerBoolean=True), {"bool": False}, None),
        (when("yes", "exists", answerBoolean=False), None, {"bool": False}),
        (when("n", ">", answerDecimal=1.5), {"number": 2}, {"number": 1.5}),
        (when("n", ">=", answerInteger=2), {"number": 2}, {"number": 1.5}),
        (when("n", "<", answerQuantity={"value": 2, "code": "kg"}), {"number": 0}, None),
        (
            when("day", "<=", answerDate="2020-01-31"),
            {"date": "2020-01-31"},
            {"date": "2020-02-01"},
        ),
        (when("one", "=", answerCoding={"code": "bed"}), {"choice": "bed"}, {"choice": "Sofa"}),
        (when("one", "=", answerCoding={"display": "Sofa"}), {"choice": "Sofa"}, {"choice": "bed"}),
        (when("one", "=", answerString="Sofa "), {"choice": "Sofa"}, {"choice": "bed"}),
        (when("many", "=", answerCoding={"code": "tea"}), ticked("milk", "tea"), ticked("milk")),
        (when("many", "!=", answerCoding={"code": "tea"}), ticked("milk"), ticked("milk", "tea")),
    ],
)
def test_enable_when_keeps_its_meaning_on_a_group(clause, showing, hiding):
    found = read(questionnaire(*ASKED, item("g", "group", item("q"), enableWhen=[clause])))

    outcomes = ["q" in shown(found, **{clause["question"]: x}) for x in (showing, hiding)]
    assert outcomes == [True, False]


@pytest.mark.parametrize(("behavior", "is_shown"), [("all", False), ("any", True), (None, True)])
def test_enable_behavior_joins_the_conditions_and_its_absence_is_named(behavior, is_shown):
    clauses = [when(key, "exists", answerBoolean=True) for key in ("yes", "n")]
    found = read(questionnaire(*ASKED, item("q", enableWhen=clauses, enableBehavior=behavior)))

    assert ("q" in shown(found, yes={"bool": True})) == is_shown
    assert ("enableBehavior" in warnings_at(found, "linkId q")) == (behavior is None)


@pytest.mark.parametrize(
    ("type", "members", "named"),
    [
        ("attachment", {}, "Files"),
        ("reference", {}, "References"),
        ("integer", {"extension": [expression(SDC + "calculatedExpression", "1")]}, "Calculations"),
        ("choice", {"extension": [expression(SDC + "answerExpression", "%x")]}, "expression"),
        ("string", {"extension": [expression(SDC + "enableWhenExpression", "%x")]}, "FHIRPath"),
        ("string", {"enableWhen": [when("gone", "exists", answerBoolean=True)]}, "`gone`"),
        (
            "string",
            {"enableWhen": [when("n", ">", answerQuantity={"value": 2, "code": "g"})]},
            "unit",
        ),
        ("string", {"enableWhen": [{"question": "yes", "hasAnswer": True}]}, "not R4's"),
        ("string", {"readOnly": True}, "readOnly"),
        ("string", {"repeats": True, "extension": [HIDDEN]}, "hidden"),
        ("open-choice", {"answerOption": options("bed")}, "no other text"),
        ("group", {"extension": [HIDDEN], "item": [item("in", required=True)]}, "hidden"),
        ("group", {"repeats": True, "item": [item("in", "attachment")]}, "Nothing in it"),
        ("attachment", {"item": [item("in", required=True)]}, "Files"),
        ("display", {"item": [item("in", required=True)]}, "under display text"),
    ],
)
def test_what_cannot_run_is_named_and_leaves_nothing_required(type, members, named):
    found = read(questionnaire(*ASKED, item("q", type, required=True, **members)))

    assert named in warnings_at(found, "linkId q")
    assert [x.key for x in found.instrument.items if x.required] == []


def computed(url, text):
    return extension(url, _valueDate={"extension": [expression(CORE + "cqf-expression", text)]})


@pytest.mark.parametrize(
    ("type", "members", "named"),
    [
        ("date", {"extension": [computed(CORE + "minValue", "today() - 7 days")]}, "minValue"),
        ("string", {"extension": [extension(CORE + "regex", valueString="(?=a)b")]}, "(?=a)b"),
        ("string", {"modifierExtension": [extension("urn:x/strict", valueCode="a")]}, "strict"),
        (
            "string",
            {"_text": {"extension": [expression(CORE + "cqf-expression", "%x")]}},
            "cqf-expression",
        ),
        ("string", {"initial": [{"valueString": "a"}]}, "initial"),
        ("string", {"enablewhen": [{}]}, "enablewhen"),
        ("quantity", {}, "no unit"),
        ("open-choice", {"repeats": True, "answerOption": options("other")}, "takes no text"),
        ("choice", {"repeats": True, "answerOption": options("a"), "item": [item("in")]}, "once"),
        (
            "choice",
            {"answerOption": [{"valueString": "a", "initialSelected": True}]},
            "initialSelected",
        ),
        ("choice", {"answerOption": options("bed", "bed")}, "`Bed` is left out"),
        (
            "choice",
            {
                "answerOption": [
                    {
                        "valueString": "a",
                        "extension": [
                            extension(CORE + "questionnaire-optionExclusive", valueBoolean=True)
                        ],
                    }
                ]
            },
            "optionExclusive",
        ),
    ],
)
def test_nothing_is_dropped_in_silence(type, members, named):
    assert named in one(type, **members)[1]


def test_what_the_whole_questionnaire_asks_for_is_named():
    library, strict = {"resourceType": "Library"}, extension("urn:x/strict", valueCode="a")
    found = read(questionnaire(item("q"), contained=[library], modifierExtension=[strict]))

    assert all(x in warnings_at(found, "the file") for x in ("Library", "strict", "identifiers"))


@pytest.mark.parametrize(
    ("type", "members", "limits"),
    [
        ("date", {"extension": [computed(CORE + "maxValue", "today()")]}, Limits(maximum="today")),
        (
            "integer",
            {"extension": [extension(CORE + "minValue", valueInteger=0)]},
            Limits(minimum="0"),
        ),
        ("open-choice", {"maxLength": 9}, Limits(max_length=9)),
    ],
)
def test_limits_carry_over(type, members, limits):
    found, warnings = one(type, **members)
    assert (found.limits, warnings) == (limits, "")


def test_translations_carry_over_from_a_file_in_another_language():
    coding = {"code": "a", "display": "Cama", "_display": translation("pt-BR", "Leito")}
    asked = item("q", "choice", text="¿Dónde?", _text=translation("en-US", "Where?"))

    found = items_of(
        read(questionnaire(asked | {"answerOption": [{"valueCoding": coding}]}, language="es"))
    )

    assert found["q"].text == {"es": "¿Dónde?", "en": "Where?"}
    assert found["q"].choices[0].text == {"es": "Cama", "en": "Cama", "pt-br": "Leito"}


def test_an_item_without_text_takes_its_rendering_its_code_or_its_key():
    xhtml = {"extension": [extension(CORE + "rendering-xhtml", valueString="<b>Bold</b>")]}
    bare = [{"_text": xhtml}, {"code": [{"display": "Coded"}]}, {}]

    found = read(questionnaire(*(item(f"q{n}", text=None, **x) for n, x in enumerate(bare))))

    assert [x.text["en"] for x in found.instrument.items] == ["Bold", "Coded", "q2"]


def test_of_two_items_with_one_link_id_a_condition_means_the_nearest_before():
    asks = item("q", enableWhen=[when("a", "exists", answerBoolean=True)])
    found = read(questionnaire(item("a"), item("a"), asks, item("a")))

    assert items_of(found)["q"].condition.key == "a_2"
    assert "`a_3`" in warnings_at(found, "linkId a")


def test_a_bundle_gives_its_questionnaire_with_its_value_sets():
    resources = [
        value_set(expansion={"contains": CONCEPTS}),
        questionnaire(item("q", "choice", answerValueSet="urn:places")),
    ]

    found = read({"resourceType": "Bundle", "entry": [{"resource": x} for x in resources]})

    assert ([x.code for x in items_of(found)["q"].choices], found.warnings) == (["a", "b"], [])
