"""What a partner does with its credentials."""

GRANT = {"grant_type": "client_credentials"}


def post(partner, path, form, secret=None):
    credentials = (partner.id, secret or partner.secret)
    return partner.server[None].http.post(f"/oauth/{path}", data=form, auth=credentials)


def statuses(server, token):
    """What FHIR and GraphQL answer to a read with this token. A refusal must hold no data."""
    headers, stranger = {"authorization": f"Bearer {token}"}, server[None]
    fhir = stranger.http.get("/fhir/Consent", headers=headers)
    graph = stranger.send("{ consents { totalCount } }", headers=headers)
    assert fhir.json()["resourceType"] == ("Bundle" if fhir.is_success else "OperationOutcome")
    assert (graph.data is None) == graph.http.is_error
    return {fhir.status_code, graph.http.status_code}
