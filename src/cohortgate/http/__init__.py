"""What GraphQL and the other routes share: authentication, request limits and logging."""
