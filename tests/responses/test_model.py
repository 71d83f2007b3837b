"""Any sequence of saves leaves what a plain dictionary and list would hold."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.responses.answering import Form
from tests.surveys.building import create_survey, sleep_items

TEA, NO_MILK = {"code": "tea", "boolValue": True}, {"code": "milk", "boolValue": False}
COCOA = {"code": "other", "textValue": "Cocoa"}
CLEAR, WRONG = {}, {"choiceCode": "no such choice"}
VALUES = {
    "wakes": [{"textValue": "Gulls"}, {"textValue": "gulls"}, CLEAR],
    "naps": [{"boolValue": True}, {"boolValue": False}, CLEAR],
    "side": [{"choiceCode": "left"}, {"choiceCode": "right"}, CLEAR, WRONG],
    "drinks": [{"choices": parts} for parts in ([], [TEA], [TEA, NO_MILK], [COCOA])] + [CLEAR],
}
REQUIRED = {"naps", "side"}

changes = st.fixed_dictionaries(
    {}, optional={key: st.sampled_from(values) for key, values in VALUES.items()}
)


class Model:
    def __init__(self):
        self.status, self.current, self.history = "NEW", {}, {key: [] for key in VALUES}

    def save(self, change, in_progress):
        after = {key: value for key, value in (self.current | change).items() if value != CLEAR}
        needed = REQUIRED & set(self.current) if in_progress else REQUIRED
        if WRONG in change.values() or not needed <= set(after):
            return False
        for key, value in self.current.items():
            if after.get(key) != value:
                self.history[key].insert(0, {"key": key} | value)
        self.status, self.current = "IN_PROGRESS" if in_progress else "COMPLETED", after
        return True


@settings(max_examples=25)
@given(saves=st.lists(st.tuples(changes, st.booleans()), min_size=4, max_size=12))
def test_the_answers_and_their_history_match_a_simple_model(server, saves):
    form, model = Form(server, "mira", create_survey(server["admin"], *sleep_items())), Model()

    for change, in_progress in saves:
        answers = [{"key": key} | value for key, value in change.items()]
        submission = form.submission(*answers, inProgress=in_progress)
        errors = form.client.user_errors("answersSubmit", input=submission)
        assert (errors == []) == model.save(change, in_progress)

    history = form.history()
    assert form.status() == model.status
    assert form.answers() == [
        {"key": key} | model.current[key] for key in VALUES if key in model.current
    ]
    assert {key: [old for old in history if old["key"] == key] for key in VALUES} == model.history
