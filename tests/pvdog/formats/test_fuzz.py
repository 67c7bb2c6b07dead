"""The short form of `python -m benchmarks.fuzz`. Every file here is made up."""

from itertools import islice

import pytest

from benchmarks.fuzz.readers import READERS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", READERS)
def test_the_seeds_are_sound(name):
    for seed in READERS[name].seeds:
        assert READERS[name].accepts(seed)


@pytest.mark.parametrize("name", READERS)
def test_a_mutated_file_is_read_or_refused(name):
    reader = READERS[name]
    assert {reader.accepts(data) for data in islice(reader.mutants(seed=0), 60)} == {True, False}
