"""Who is calling, what a rule says, and what it gives that caller."""
