"""Data for tests and benchmarks: the public corpora, and synthetic sources."""
