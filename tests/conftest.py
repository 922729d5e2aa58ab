import gc

import pytest

from orbitour import plugins
from orbitour.problems import PROBLEMS
from orbitour.refuelling.solvers import alns
from orbitour.removal import RemovalScenario
from orbitour.removal.solvers import colony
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


@pytest.fixture(autouse=True)
def forget_own_functions():
    """Nor must an operator or a visibility."""
    kinds = alns.Alns, alns.BaccoloAlns, colony.ImprovedColony, colony.Stasi
    before = [(kind.live, kind.essential) for kind in kinds]
    yield
    if any(kind.without_own for kind in kinds):
        for kind, (live, essential) in zip(kinds, before, strict=True):
            for key in kind.without_own:
                delattr(kind, key)
            kind.live, kind.essential, kind.without_own = live, essential, {}
        for kind in kinds:
            kind._param__private.params.clear()
    for registry in (alns.settings.OWN, colony.visibility.OWN, plugins.LOADED):
        registry.clear()
