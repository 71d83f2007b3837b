"""Each metric's type, series and labels."""

from prometheus_client.parser import text_string_to_metric_families

from tests.releases.names import METRICS_TOKEN


def _lines(family):
    yield f"type {family.type}"
    for sample in family.samples:
        yield f"series {sample.name}"
        for name, value in sample.labels.items():
            yield f"label {name}"
            # The other values of `field` are the schema's names, which are held there.
            if name != "field" or value in ("Query.languages", "Mutation.webhookCreate"):
                yield f'label {name} = "{value}"'


def metric_labels(server):
    """The server runs with METRICS_TOKEN. Its routes and statuses are those asked of it so far."""
    stranger = server[None]
    stranger.http.request("TRACE", "/fhir/metadata")
    for path in ("/nothing", "/healthz", "/readyz"):
        stranger.http.get(path)
    stranger.query("{ languages { totalCount } }")
    text = server.client(METRICS_TOKEN).http.get("/metrics").raise_for_status().text
    return {x.name: sorted(set(_lines(x))) for x in text_string_to_metric_families(text)}
