"""Languages, and the choice among a text's translations."""
