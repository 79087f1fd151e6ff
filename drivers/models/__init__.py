"""Models that users edit or carry from site to site, as files."""
