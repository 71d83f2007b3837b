"""What runs under the schema.

For every operation, `extension` has `documents` parse and validate it, `plan` lay out its fields
and `estimate` price it. Then the stock executor runs it, or `executor`, which resolves each field
once for all of its parents. Under both, `guard` enforces the rules and `errors` masks the errors.
"""
