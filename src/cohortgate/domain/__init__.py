"""Rules, reads and commands, as plain functions.

A function's keyword-only parameters, and the dataclasses among them, are what a GraphQL field
shows as its arguments. The string in each `Annotated` is that argument's description.
"""
