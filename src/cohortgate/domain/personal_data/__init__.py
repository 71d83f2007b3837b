"""Everything that is held about one person: to hand it to them, and to erase it."""
