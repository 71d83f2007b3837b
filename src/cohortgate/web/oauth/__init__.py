"""The OAuth 2 server for partner services."""
