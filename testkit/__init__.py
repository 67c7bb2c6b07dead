"""Servers, simulators and references for the tests and the benchmarks. It is not in the wheel."""
