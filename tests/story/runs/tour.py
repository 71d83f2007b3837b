from tests.harness.postgres import PASSWORD
from tests.story.steps import column, run


def run_all(demo):
    browser = demo.client(cookies=True)

    def read_as_coordinator():
        assert run(browser, "SignInAs", password=PASSWORD)["username"] == "north-coordinator"
        responses = run(browser, "ReadAnswers")
        names = [each["user"]["username"] for each in column(responses, "participant")]
        return responses["totalCount"], names

    form = browser.example("ConsentForm")
    assert form["informedConsentType"]["title"] == "Taking part"
    assert column(form["sites"], "name") == ["North Hospital", "South Clinic"]
    assert run(browser, "Register")["participant"]["site"] == {"name": "North Hospital"}
    assert column(run(browser, "OpenSurveys"), "myStatus") == ["NEW"]
    assert run(browser, "Answer") == {"status": "COMPLETED"}
    assert read_as_coordinator() == (3, ["participant", "participant2", "newcomer"])
    withdrawn = browser.example("WithdrawAsNewcomer")["consentWithdraw"]["consent"]
    assert withdrawn == {"status": "INACTIVE", "endReason": "WITHDRAWN"}
    assert read_as_coordinator() == (2, ["participant", "participant2"])
