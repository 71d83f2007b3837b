"""Partner services: their credentials and their tokens."""
