from functools import cache

import pytest

import relaysim
from relaysim.jobs.examples.run import example_folder


@pytest.fixture(scope="session")
def case():
    @cache
    def replayed(name):
        folder = example_folder(name)
        return relaysim.replay(folder / "fault.cfg", folder / "settings.toml")

    return replayed
