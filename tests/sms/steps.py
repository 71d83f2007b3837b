"""Asks for the consent of a new patient."""

from uuid import uuid4

from tests.harness.partner import SYSTEM

MOBILE, SECOND, ADDRESS = "+12065550100", "+12065550101", "reachable@example.org"


def point(value, rank=None):
    return {"system": "EMAIL" if "@" in value else "PHONE", "value": value, "rank": rank}


def request(*points, **members):
    """The input of `consentCapture`. A point may be given as its value alone."""
    patient = {
        "identifier": {"system": SYSTEM, "value": uuid4().hex},
        "familyName": "Fernwhistle",
        "telecom": [point(each) if isinstance(each, str) else each for each in points],
    }
    return {"consentType": "research", "patient": patient | members}


def ask(client, *points, **members):
    """Gives the channel that is tried first."""
    return client.mutate("consentCapture", "channel", input=request(*points, **members))["channel"]
