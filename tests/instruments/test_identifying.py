from cohortgate.instruments.enums import ChoiceType, QuestionType, is_identifying_by_default


def test_text_and_dates_are_identifying_and_the_other_known_types_are_not():
    identifying = {kind.name for kind in QuestionType if is_identifying_by_default(kind, ())}

    assert identifying == {"TEXT", "EMAIL", "PHONE", "DATE", "DATE_TIME"}
    assert not is_identifying_by_default(None, ())
    assert not is_identifying_by_default(QuestionType.CHOICES, [ChoiceType.BOOL, None])
    assert is_identifying_by_default(QuestionType.CHOICES, [ChoiceType.BOOL, ChoiceType.TEXT])


def test_a_new_type_of_question_or_choice_is_identifying():
    assert is_identifying_by_default("signature", ())
    assert is_identifying_by_default(QuestionType.CHOICES, ["date"])
