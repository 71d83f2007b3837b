"""What participants answer."""
