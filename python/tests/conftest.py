from pathlib import Path

import pytest

import ptacheck


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def die(examples):
    return ptacheck.load(examples / "die.prism", properties=examples / "die.props")


@pytest.fixture
def retry(examples):
    return ptacheck.load(examples / "retry.prism", properties=examples / "retry.props")
