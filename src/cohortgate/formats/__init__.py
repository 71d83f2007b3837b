"""Pure conversions to and from file formats."""
