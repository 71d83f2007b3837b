"""What leaves the registry: queued in a transaction, and sent after it with retries."""
