"""Every table. A change here needs a migration: see `make migration`."""

from cohortgate.db.tables.accounts import *
from cohortgate.db.tables.audit import *
from cohortgate.db.tables.clients import *
from cohortgate.db.tables.columns import CLOCK as CLOCK
from cohortgate.db.tables.columns import metadata as metadata
from cohortgate.db.tables.consent import *
from cohortgate.db.tables.directory import *
from cohortgate.db.tables.documents import *
from cohortgate.db.tables.fieldwork import *
from cohortgate.db.tables.languages import *
from cohortgate.db.tables.mail import *
from cohortgate.db.tables.memberships import *
from cohortgate.db.tables.responses import *
from cohortgate.db.tables.studies import *
from cohortgate.db.tables.surveys import *
