"""The mark that a restore commits before it starts, and takes off as its rows commit.

Without it, a database whose restore was cut off would pass for a new one.
"""

# A view, so that the database still has no table.
MARK = "CREATE OR REPLACE VIEW unfinished_restore AS SELECT"
UNMARK = "DROP VIEW IF EXISTS unfinished_restore"
IS_MARKED = "SELECT to_regclass('unfinished_restore') IS NOT NULL"
MARK_FILE = "restore.unfinished"
"""Stands in for the mark in a data folder, until the embedded database has been made."""
REFUSAL = (
    "A restore has begun here and has not finished, so there is no registry yet. Unless it is "
    "still running, run the same `cohortgate restore` again, or start anew in another folder or "
    "database."
)
