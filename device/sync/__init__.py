"""Making one data folder hold all that another does."""
