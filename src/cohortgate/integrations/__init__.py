"""Jobs, mail, SMS, webhooks, file storage and the keys of identity providers."""
