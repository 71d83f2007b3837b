"""A whole registry in one archive, and back."""
