// Reads a JSON list of FHIR R4 resources, and writes a list of the faults of each.
import { readFileSync } from "node:fs";
import { indexStructureDefinitionBundle, validateResource } from "@medplum/core";
import { readJson } from "@medplum/definitions";

for (const name of ["types", "resources"]) {
  indexStructureDefinitionBundle(readJson(`fhir/r4/profiles-${name}.json`));
}

function issuesOf(resource) {
  try {
    return validateResource(resource);
  } catch (error) {
    if (!error.outcome) throw error;
    return error.outcome.issue;
  }
}

const describe = (issue) => `${issue.severity} ${issue.expression ?? ""}: ${issue.details?.text}`;
const resources = JSON.parse(readFileSync(0, "utf8"));
console.log(JSON.stringify(resources.map((resource) => issuesOf(resource).map(describe))));
