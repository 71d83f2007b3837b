"""REDCap data dictionaries."""
