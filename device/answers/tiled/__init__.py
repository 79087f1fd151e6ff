"""What answers keep square by square, so that a new scan redoes only its surroundings."""
