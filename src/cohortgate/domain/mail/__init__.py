"""The mail server's settings, and the wording of each kind of mail."""
