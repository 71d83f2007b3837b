from tests.story.steps import run


def run_all(demo):
    demo["researcher"].query("{ responses { nodes { id } } }")
    [read] = run(demo["participant"], "WhoReadMyData")["nodes"]
    assert read["actions"] == ["Query.responses"]

    wanted = {"kind": "READ", "actorId": demo.user_id("researcher")}
    [entry] = run(demo["admin"], "SearchAuditTrail", filter=wanted)["nodes"]
    assert entry["id"] == read["id"]
    link = run(demo["admin"], "ExportAuditTrail", filter=wanted)
    assert entry["id"] in demo[None].http.get(link["url"]).text
