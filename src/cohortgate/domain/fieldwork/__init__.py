"""Field studies: their workers, interviews, coupons and estimates."""
