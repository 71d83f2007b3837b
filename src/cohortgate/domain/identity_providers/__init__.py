"""People who sign in at an outside OpenID Connect provider."""
