"""Each section is a function that gives its elements, or none if it has nothing to say."""
