"""A simulated wood and scanners to survey it, for the demo, tests and benchmarks."""
