"""Reads metrics as Prometheus does, and takes traces as a collector does."""

from typing import NamedTuple

from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from opentelemetry.proto.trace.v1.trace_pb2 import Status
from prometheus_client.parser import text_string_to_metric_families

from tests.harness.loopback import Service
from tests.harness.server import wait_for

TOKEN = "a-token-for-the-metrics-of-tests-only"


class Scrape:
    def __init__(self, server):
        # A new connection may reach another worker.
        headers = {"authorization": f"Bearer {TOKEN}", "connection": "close"}
        self.text = server[None].http.get("/metrics", headers=headers).raise_for_status().text
        families = text_string_to_metric_families(self.text)
        self.samples = [sample for family in families for sample in family.samples]

    def __call__(self, name, **labels):
        """The sum of the series with these labels, or None if there is none."""
        found = [
            sample.value
            for sample in self.samples
            if sample.name == f"cohortgate_{name}" and labels.items() <= sample.labels.items()
        ]
        return sum(found) if found else None

    def values_of(self, label):
        return {sample.labels[label] for sample in self.samples if label in sample.labels}


class Span(NamedTuple):
    name: str
    trace_id: str
    id: bytes
    parent_id: bytes
    has_failed: bool
    attributes: dict


def _plain(value):
    content = getattr(value, value.WhichOneof("value"))
    return list(map(_plain, content.values)) if value.HasField("array_value") else content


def attributes_of(holder):
    return {each.key: _plain(each.value) for each in holder.attributes}


class Collector(Service):
    def answer(self, request):
        return 200 if request.path == "/v1/traces" else 404, b""

    @property
    def traces_url(self):
        return f"{self.url}/v1/traces"

    def batches(self):
        decoded = (ExportTraceServiceRequest.FromString(each.body) for each in list(self.requests))
        return [batch for each in decoded for batch in each.resource_spans]

    def spans(self):
        """In the order in which they ended."""
        return [
            Span(
                span.name,
                span.trace_id.hex(),
                span.span_id,
                span.parent_span_id,
                span.status.code == Status.STATUS_CODE_ERROR,
                attributes_of(span),
            )
            for batch in self.batches()
            for scope in batch.scope_spans
            for span in scope.spans
        ]

    def trace(self, is_wanted):
        """The spans of a trace, once its root has arrived. That is the last of them."""
        root = wait_for(lambda: next(filter(is_wanted, self.spans()), None), "the trace")
        return [span for span in self.spans() if span.trace_id == root.trace_id]

    def trace_of(self, response):
        request_id = response.headers["x-request-id"]
        return self.trace(lambda span: span.attributes.get("cohortgate.request.id") == request_id)
