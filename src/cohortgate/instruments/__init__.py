"""A survey as plain values: its items, their conditions and what answers them. No storage."""
