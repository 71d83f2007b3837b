from cohortgate.access.allow import SYSTEM_ADMIN
from cohortgate.access.rule import Rule

# Anyone signed in reads what has been published. The row adds drafts and deleted surveys.
READ_SURVEYS = Rule(SYSTEM_ADMIN, signed_in=True)
