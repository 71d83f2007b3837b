from pydantic import BaseModel, Field, PositiveInt


class Limits(BaseModel):
    """A request that passes one is refused with an error that names the variable."""

    max_body_bytes: PositiveInt = 4 * 1024 * 1024
    """Size of a request's body."""
    max_anonymous_body_bytes: PositiveInt = 256 * 1024
    """The same for an anonymous caller."""
    max_upload_bytes: PositiveInt = 25 * 1024 * 1024
    """Size of the files in one request, together."""
    max_stored_bytes_per_user: PositiveInt = 250 * 1024 * 1024
    """Size of all files that are stored for one user."""
    max_query_tokens: PositiveInt = 10_000
    """Tokens in a query document, and its fields and values with fragments expanded. A document has
    at most 20 times as many characters."""
    max_query_depth: int = Field(15, gt=0, le=100)
    """Nesting of a query's fields."""
    max_query_aliases: PositiveInt = 50
    """Aliases in an operation, with fragments expanded."""
    max_variable_values: PositiveInt = 200_000
    """Values in a request's variables, at any depth and for each use."""
    max_anonymous_variable_values: PositiveInt = 5_000
    """The same for an anonymous caller. An answer in a registration has three values or more."""
    max_page_size: PositiveInt = 100
    """The largest `first` or `last`."""
    default_page_size: PositiveInt = 20
    """A page with no `first` or `last`."""
    max_nodes: PositiveInt = 100_000
    """Query cost: estimated objects in a reply."""
    max_reply_characters: PositiveInt = 50_000_000
    """Characters in a reply's texts, JSON values and field names."""
    max_mutations: PositiveInt = 10
    """Mutations in a request."""
    max_repetitions: PositiveInt = 100
    """Repetitions of a repeating section."""
    max_response_items: PositiveInt = 100_000
    """Items of a response, with its repetitions written out. The conditions in its repetitions have
    at most 5 times as many parts."""
    max_stored_answers_per_participant: PositiveInt = 500_000
    """Answers that are stored for one participant, with their earlier values. A long one counts
    once more for each 1,000 bytes."""
    max_exports: PositiveInt = 4
    """Exports that run at once, on all workers. Each holds a connection."""
    max_bootstrap_draws: PositiveInt = 20_000_000
    """Interviews times replicates, in one estimate through GraphQL."""
    max_survey_questions: PositiveInt = 10_000
    """Questions in a survey, and items of each other type in it."""
    max_survey_choices: PositiveInt = 100_000
    """Choices of all questions in a survey, together."""
    # graphql-core reads a value to a depth of 200, and a section takes three levels.
    max_nesting: int = Field(32, gt=0, le=60)
    """Nesting of `meta` JSON, of sections or of a condition."""
    statement_timeout_seconds: float = Field(10, ge=0.001, le=86_400)
    """Time for one SQL statement."""
    max_attempts_per_account: PositiveInt = 10
    """Rate limit: failed sign-ins, or reset requests, for one account from one IP address in a
    window."""
    max_distributed_attempts: PositiveInt | None = None
    """Rate limit: the same from all IP addresses together, but for those that the account has
    signed in from in the last 30 days. By default, three times the limit above."""
    max_attempts_per_address: PositiveInt = 100
    """Rate limit: failed sign-ins, resets, or registrations, from one IP address in a window."""
    max_sign_ins_per_account: PositiveInt = 100
    """Rate limit: sign-ins by password, right or wrong, for one account from one IP address in a
    window."""
    max_sign_ins_per_address: PositiveInt = 1_000
    """Rate limit: the same for all accounts together."""
    attempt_window_minutes: int = Field(15, gt=0, le=60 * 24 * 366)
    """The window of those rate limits."""
    max_wrong_codes_per_day: PositiveInt = 50
    """Rate limit: wrong codes from one account's authenticator app in a day, from all IP addresses.
    Its recovery codes still work."""
