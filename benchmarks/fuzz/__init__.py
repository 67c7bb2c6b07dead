"""Mutated files against every reader. The tests run a short form of the same."""
