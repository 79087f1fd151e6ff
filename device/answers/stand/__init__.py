"""The parts of finding the trees of a site."""
