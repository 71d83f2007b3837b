from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.common import Personal


@strawberry.type(description="The interviews so many recruitments away from their seeds.")
class RecruitmentWave:
    wave: int = strawberry.field(description="Its number. Seeds are wave 0.")
    count: int = strawberry.field(description="How many interviews it has.")


@strawberry.type(description="A seed with all that descend from it.")
class RecruitmentChain:
    seed_id: UUID = strawberry.field(description="The seed's interview.")
    size: int = strawberry.field(description="How many interviews it has, with the seed.")
    length: int = strawberry.field(description="Its highest wave.")


@strawberry.type(description="One day in the study's time zone on which interviews began.")
class InterviewDay:
    date: str = strawberry.field(description="The day, in ISO 8601.")
    count: int = strawberry.field(description="How many interviews were first saved on it.")


@strawberry.type(description="How a field study's recruitment is going.")
class FieldStudyOverview(Personal):
    interview_count: int = strawberry.field(description="How many interviews it has.")
    completed_count: int = strawberry.field(description="How many of them are completed.")
    declined_count: int = strawberry.field(
        description="In how many of them the respondent said no."
    )
    seed_count: int = strawberry.field(description="How many of them had no coupon.")
    coupons_issued: int = strawberry.field(description="How many coupons they issued.")
    coupons_redeemed: int = strawberry.field(description="How many of those an interview holds.")
    coupons_expired: int = strawberry.field(
        description="How many ran out unused, by their time or with the study."
    )
    coupons_void: int = strawberry.field(description="How many were voided.")
    waves: list[RecruitmentWave] = strawberry.field(
        description="Its waves, in order.", metadata={"size": 20}
    )
    chains: list[RecruitmentChain] = strawberry.field(
        description="Its chains, oldest first.", metadata={"size": 50}
    )
    days: list[InterviewDay] = strawberry.field(
        description="Its days, in order.", metadata={"size": 100}
    )


@strawberry.type(description="One interview's place in the recruitment tree.")
class RecruitmentNode(Personal):
    id: UUID = strawberry.field(description="The interview's id.")
    recruiter_id: UUID | None = strawberry.field(
        description="The interview that gave its coupon. Null for a seed."
    )
    seed_id: UUID = strawberry.field(description="The seed of its chain.")
    wave: int = strawberry.field(description="How many recruitments lie between it and its seed.")
    created_at: datetime = strawberry.field(description="When it was first saved.")


@strawberry.type(description="The share of the population that has one value of the outcome.")
class RdsEstimate:
    value: str = strawberry.field(
        description="A choice's code, or `1` for yes and ticked, and `0` for no and not ticked."
    )
    count: int = strawberry.field(description="How many respondents have it.")
    rds1: float | None = strawberry.field(
        description="By Salganik and Heckathorn. Null if a note says why."
    )
    rds2: float = strawberry.field(description="By Volz and Heckathorn.")
    low: float | None = strawberry.field(
        description="The lower end of the tree bootstrap's interval for `rds2`."
    )
    high: float | None = strawberry.field(description="Its upper end.")


@strawberry.type(description="How often a rule for imperfect data applied.")
class RdsNote:
    code: str = strawberry.field(description="The rule, for programs.")
    count: int = strawberry.field(description="How often it applied.")
    message: str = strawberry.field(description="What it is about and what it does, in English.")


@strawberry.type(description="Population estimates from a field study's chains.")
class RdsEstimates(Personal):
    estimates: list[RdsEstimate] = strawberry.field(
        description="One for each value that somebody has.", metadata={"size": 10}
    )
    respondent_count: int = strawberry.field(description="How many interviews the chains hold.")
    seed_count: int = strawberry.field(description="How many of them are seeds.")
    notes: list[RdsNote] = strawberry.field(
        description="What was mended or could not be computed.", metadata={"size": 5}
    )
