"""Staff at institutions: their memberships and roles, and the moderation queue."""
