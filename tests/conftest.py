import gc

import pytest

from orbitour.problems import PROBLEMS
from orbitour.removal import RemovalScenario
from orbitour.transfers import TRANSFER_MODELS


@pytest.fixture(autouse=True)
def forget_registrations():
    """A model or solver that one test registers must not reach the next."""
    registries = [TRANSFER_MODELS, *(problem.solvers for problem in PROBLEMS.values())]
    known = [set(registry) for registry in registries]
    yield
    for registry, keys in zip(registries, known, strict=True):
        for key in registry.keys() - keys:
            del registry[key]
    for key in set(RemovalScenario.param.estimate.objects) - TRANSFER_MODELS.keys():
        RemovalScenario.param.estimate.objects.remove(key)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # Or every full collection would walk through all that the tests import.
