// Reads a JSON list of cases, and writes what the FHIRPath engine of HL7 makes of each.
// `groups` gives, for each variable, the path of the item that it stands for.
import { readFileSync } from "node:fs";
import fhirpath from "fhirpath";
import r4 from "fhirpath/fhir-context/r4/index.js";

function result({ expression, resource, groups }) {
  const variables = { resource };
  for (const [name, path] of Object.entries(groups)) {
    variables[name] = fhirpath.evaluate(resource, path, {}, r4, { resolveInternalTypes: false });
  }
  return fhirpath.evaluate(resource, expression, variables, r4);
}

console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(result)));
