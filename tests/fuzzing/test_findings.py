"""What the fuzzers have found, each as its smallest input."""

from tests.importing import files


def test_a_null_that_meta_holds_for_an_extension_is_left_out_of_an_export():
    survey = files.read(files.questionnaire(files.item("naps"))).instrument
    survey.items[0].meta = {"fhir": {"extension": None, "prefix": "1."}}

    [written] = files.exported(survey, "FHIR", with_notes=False)["item"]

    assert written == files.item("naps", prefix="1.")
