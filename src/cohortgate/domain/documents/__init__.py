"""The training records and licences that staff must keep up to date."""
