from pydantic import BaseModel, Field, PositiveInt


class Limits(BaseModel):
    """A request that passes one is refused with an error that names the variable."""

    max_body_bytes: PositiveInt = Field(4 * 1024 * 1024, description="Size of a request's body.")
    max_upload_bytes: PositiveInt = Field(
        25 * 1024 * 1024, description="Size of the files in one request, together."
    )
    max_stored_bytes_per_user: PositiveInt = Field(
        250 * 1024 * 1024, description="Size of all files that are stored for one user."
    )
    max_query_tokens: PositiveInt = Field(
        10_000,
        description="Tokens in a query document, and its fields and values with fragments "
        "expanded. A document has at most 20 times as many characters.",
    )
    max_query_depth: int = Field(15, gt=0, le=100, description="Nesting of a query's fields.")
    max_query_aliases: PositiveInt = Field(
        50, description="Aliases in an operation, with fragments expanded."
    )
    max_variable_values: PositiveInt = Field(
        200_000, description="Values in a request's variables, at any depth and for each use."
    )
    max_page_size: PositiveInt = Field(100, description="The largest `first` or `last`.")
    default_page_size: PositiveInt = Field(20, description="A page with no `first` or `last`.")
    max_nodes: PositiveInt = Field(100_000, description="Query cost: estimated objects in a reply.")
    max_reply_characters: PositiveInt = Field(
        50_000_000, description="Characters in a reply's texts, JSON values and field names."
    )
    max_mutations: PositiveInt = Field(10, description="Mutations in a request.")
    max_repetitions: PositiveInt = Field(100, description="Repetitions of a repeating section.")
    max_response_items: PositiveInt = Field(
        100_000,
        description="Items of a response, with its repetitions written out. The conditions in "
        "its repetitions have at most 5 times as many parts.",
    )
    max_exports: PositiveInt = Field(
        4, description="Exports that run at once, on all workers. Each holds a connection."
    )
    max_bootstrap_draws: PositiveInt = Field(
        20_000_000, description="Interviews times replicates, in one estimate through GraphQL."
    )
    max_survey_questions: PositiveInt = Field(
        10_000, description="Questions in a survey, and items of each other type in it."
    )
    max_survey_choices: PositiveInt = Field(
        100_000, description="Choices of all questions in a survey, together."
    )
    # graphql-core reads a value to a depth of 200, and a section takes three levels.
    max_nesting: int = Field(
        32, gt=0, le=60, description="Nesting of `meta` JSON, of sections or of a condition."
    )
    statement_timeout_seconds: float = Field(
        10, ge=0.001, le=86_400, description="Time for one SQL statement."
    )
    max_attempts_per_account: PositiveInt = Field(
        10,
        description="Rate limit: failed sign-ins, or reset requests, for one account in a window.",
    )
    max_attempts_per_address: PositiveInt = Field(
        100,
        description="Rate limit: failed sign-ins, resets, or registrations, from one IP address "
        "in a window.",
    )
    attempt_window_minutes: int = Field(
        15, gt=0, le=60 * 24 * 366, description="The window of those rate limits."
    )
