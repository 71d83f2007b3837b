"""E-mail addresses, the mail server's settings, and the wording of each kind of mail."""
