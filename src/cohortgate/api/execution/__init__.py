"""Runs an operation breadth first: each field is resolved once, for all of its parents.

`documents` parses and validates, with `shape` and `merging`. `plan` lays out the fields, `estimate`
binds their arguments and prices the reply, `executor` walks the plan through `guard`, and
`failures` places the errors.
"""
