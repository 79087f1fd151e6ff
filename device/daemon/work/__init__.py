"""Heavy work, kept away from the process that answers the page."""
