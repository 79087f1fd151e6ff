"""Sites on disk, and the work that the box does on them."""
