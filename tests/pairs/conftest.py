"""Every run in this folder is a cheap one."""

import pytest
from tiny_runs import cheaply


@pytest.fixture(autouse=True)
def cheap_runs():
    with cheaply():
        yield
