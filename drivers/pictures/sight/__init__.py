"""Pictures of what an eye sees."""
