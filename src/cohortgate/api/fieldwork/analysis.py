from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.declare import Personal, entry, field


@strawberry.type(description="The interviews so many recruitments away from their seeds.")
class RecruitmentWave:
    wave: int = entry("Its number. Seeds are wave 0.")
    count: int = entry("How many interviews it has.")


@strawberry.type(description="A seed with all that descend from it.")
class RecruitmentChain:
    seed_id: UUID = entry("The seed's interview.")
    size: int = entry("How many interviews it has, with the seed.")
    length: int = entry("Its highest wave.")


@strawberry.type(description="One day in the study's time zone on which interviews began.")
class InterviewDay:
    date: str = entry("The day, in ISO 8601.")
    count: int = entry("How many interviews were first saved on it.")


@strawberry.type(description="How a field study's recruitment is going.")
class FieldStudyOverview(Personal):
    interview_count: int = entry("How many interviews it has.")
    completed_count: int = entry("How many of them are completed.")
    declined_count: int = entry("In how many of them the respondent said no.")
    seed_count: int = entry("How many of them had no coupon.")
    coupons_issued: int = entry("How many coupons they issued.")
    coupons_redeemed: int = entry("How many of those an interview holds.")
    coupons_expired: int = entry("How many ran out unused, by their time or with the study.")
    coupons_void: int = entry("How many were voided.")
    waves: list[RecruitmentWave] = entry("Its waves, in order.", size=20)
    chains: list[RecruitmentChain] = entry("Its chains, oldest first.", size=50)
    days: list[InterviewDay] = entry("Its days, in order.", size=100)


@strawberry.type(description="One interview's place in the recruitment tree.")
class RecruitmentNode(Personal):
    id: UUID = field("The interview's id.")
    recruiter_id: UUID | None = field("The interview that gave its coupon. Null for a seed.")
    seed_id: UUID = field("The seed of its chain.")
    wave: int = field("How many recruitments lie between it and its seed.")
    created_at: datetime = field("When it was first saved.")


@strawberry.type(description="The share of the population that has one value of the outcome.")
class RdsEstimate:
    value: str = field("A choice's code, or `1` for yes and ticked, and `0` for no and not ticked.")
    count: int = field("How many respondents have it.")
    rds1: float | None = field("By Salganik and Heckathorn. Null if a note says why.")
    rds2: float = field("By Volz and Heckathorn.")
    low: float | None = field("The lower end of the tree bootstrap's interval for `rds2`.")
    high: float | None = field("Its upper end.")


@strawberry.type(description="How often a rule for imperfect data applied.")
class RdsNote:
    code: str = field("The rule, for programs.")
    count: int = field("How often it applied.")
    message: str = field("What it is about and what it does, in English.")


@strawberry.type(description="Population estimates from a field study's chains.")
class RdsEstimates(Personal):
    estimates: list[RdsEstimate] = field("One for each value that somebody has.", size=10)
    respondent_count: int = field("How many interviews the chains hold.")
    seed_count: int = field("How many of them are seeds.")
    notes: list[RdsNote] = field("What was mended or could not be computed.", size=5)
