from cohortgate.access.rule import SYSTEM_ADMIN, Rule

# Anyone signed in reads what has been published. The row adds drafts and deleted surveys.
READ_SURVEYS = Rule(SYSTEM_ADMIN, signed_in=True)
