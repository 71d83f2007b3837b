"""The page at which a patient answers a request for consent, and later withdraws."""
