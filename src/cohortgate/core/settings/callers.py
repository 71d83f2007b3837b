from pydantic import BaseModel, Field, PositiveInt


class Callers(BaseModel):
    """The share of each user, client and anonymous IP address. Past it, a request gets HTTP 429."""

    max_requests_per_minute: PositiveInt = 60_000
    """Rate limit: requests of one user or client, on each worker."""
    max_anonymous_requests_per_minute: PositiveInt = 12_000
    """Rate limit: anonymous requests from one IP address, on each worker."""
    max_running_requests: PositiveInt = 4
    """Requests of one caller that a worker runs at once. The others wait their turn. Keep it well
    below `COHORTGATE_POOL_SIZE`."""
    max_concurrent_requests: PositiveInt = 200
    """Requests of one caller that a worker holds at once, running or waiting."""
    request_wait_seconds: float = Field(30, ge=0.01, le=86_400)
    """Time for which a request waits behind others of its caller."""
    max_exports_per_caller: PositiveInt = 2
    """Exports of one user or client at once. Whatever this is, they leave one of
    `COHORTGATE_MAX_EXPORTS` to others, unless that is 1."""
