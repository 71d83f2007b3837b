"""Our parsers take changed input, or refuse it in their own way."""

import pytest

from tests.fuzzing import campaign, readers

ROUNDS = {
    readers.branching_logic: 300,
    readers.condition_input: 200,
    readers.dictionary: 100,
    readers.kept_meta: 60,
    readers.questionnaire: 100,
    readers.respondents: 300,
    readers.webhook_address: 300,
}


@pytest.mark.parametrize("reader", ROUNDS, ids=lambda reader: reader.__name__)
def test_a_reader_raises_nothing_but_its_refusal(reader):
    outcomes = campaign.run(reader.__name__, ROUNDS[reader], reader)

    assert outcomes[True], "Nothing was accepted, so the fuzzer does not reach far."
    assert outcomes[False]
