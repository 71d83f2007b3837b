"""The demo's institutions and people."""

from dataclasses import dataclass

from cohortgate.access.enums import Scope

INSTITUTIONS = {"north": "North Hospital", "south": "South Clinic"}
DEFAULT_SITE = "north"


@dataclass(frozen=True, slots=True)
class Account:
    username: str
    first_name: str
    last_name: str
    scope: Scope
    role: str
    at: str = ""

    @property
    def holds(self) -> str:
        return f"{self.scope.name} {self.role}" + (f" at {self.at}" if self.at else "")


ACCOUNTS = (
    Account("admin", "Ada", "Sample", Scope.SYSTEM, "admin"),
    Account("support", "Sol", "Specimen", Scope.SYSTEM, "support"),
    Account("north-admin", "Nora", "Placeholder", Scope.INSTITUTION, "admin", "north"),
    Account("north-member", "Milo", "Fictional", Scope.INSTITUTION, "member", "north"),
    Account("south-admin", "Sami", "Standin", Scope.INSTITUTION, "admin", "south"),
    Account("reb-member", "Rhea", "Notional", Scope.COMMITTEE, "member", "reb"),
    Account("north-coordinator", "Noé", "Exemple", Scope.REGISTRY, "coordinator", "north"),
    Account("south-coordinator", "Suki", "Mockford", Scope.REGISTRY, "coordinator", "south"),
    Account("researcher", "Rex", "Fictus", Scope.REGISTRY, "researcher"),
    Account("participant", "Pia", "Invented", Scope.REGISTRY, "participant", "north"),
    Account("participant2", "Paulo", "Madeup", Scope.REGISTRY, "participant", "north"),
    Account("volunteer", "Vera", "Pretend", Scope.FIELD, "volunteer"),
    Account("manager", "Manu", "Supposed", Scope.FIELD, "manager"),
)
