"""Commands that build a site and judge its coverage."""
