"""What each workload asks of cohortgate and of the peer. Aliases give both replies one shape."""

from dataclasses import dataclass

from cohortgate.domain.inputs import given


@dataclass(frozen=True)
class Workload:
    callers: str
    ours: str
    peer: str | None = None
    after: str | None = None

    def variables(self, caller):
        if "$input" in self.ours:
            answers = [{"key": f"q{n}", "choiceCode": str(1 + n % 5)} for n in range(40)]
            return {"input": {"surveyId": caller.survey_id, "answers": answers}}
        return {"id": caller.survey_id} if "$id" in self.ours else given(after=self.after)


WORKLOADS = {
    "viewer": Workload(
        "admins",
        "{ viewer { id username firstName lastName email privileges { scope role targetId } } }",
        """{ viewer { id username firstName lastName email
             privileges: heldPrivilegesList(orderBy: CREATED_AT_ASC) { scope role targetId } } }""",
    ),
    "survey": Workload(
        "participants",
        """query ($id: UUID!) { survey(id: $id) { id name
             items { key required question { id type text choices { code text } } }
             myResponse { id status answers { key choiceCode } } } }""",
        """query ($id: UUID!) { survey(id: $id) { id name: label
             items: surveyItemsList(orderBy: POSITION_ASC) { key required
               question { id type text: label
                 choices: choicesList(orderBy: POSITION_ASC) { code text: label } } }
             myResponse { id status
               answers: presentAnswersList(orderBy: POSITION_ASC) { key choiceCode } } } }""",
    ),
    "directory": Workload(
        "admins",
        """query ($after: String) { users(first: 100, after: $after) { nodes {
             id username firstName lastName
             memberships { id status isInvestigator institution { id code name } }
             privileges { scope role targetId } } } }""",
        """{ users: listedUsers(first: 100) { nodes { id username firstName lastName
             memberships: membershipsList { id status isInvestigator institution { id code name } }
             privileges: heldPrivilegesList(orderBy: CREATED_AT_ASC) { scope role targetId }
           } } }""",
    ),
    # The peer cannot write an audit entry in a query, and has no check of answers to run.
    "responses": Workload(
        "coordinators",
        """{ responses(first: 50) { nodes { id status participant { studyId }
             answers { key choiceCode } } } }""",
    ),
    "submit": Workload(
        "submitters",
        """mutation ($input: SubmissionInput!) { answersSubmit(input: $input) {
             response { status } userErrors { message } } }""",
    ),
}
