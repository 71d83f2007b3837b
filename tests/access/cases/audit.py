from tests.access.case import query
from tests.access.cast import ADMIN, SIGNED_IN

CASES = [
    query("auditEntries(filter: {objectId: $webhook}) { nodes { objectIds } }", ADMIN, "$webhook"),
    query("auditEntriesExport { filename }", ADMIN, "audit-trail.csv"),
    query("myDataReads { totalCount }", SIGNED_IN, int),
]
