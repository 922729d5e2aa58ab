"""Generated debris fields, to try solvers on problems that they were not made on."""

import numpy as np

from orbitour.removal.scenario import RemovalScenario


def generated_field(like: RemovalScenario, count: int, seed: int) -> RemovalScenario:
    """`count` objects on the orbits of `like` with nodes and perigees drawn afresh, in a window to scale."""
    random = np.random.default_rng(seed)
    objects = like.objects.isel(id=np.resize(random.permutation(len(like.ids)), count))
    ids = np.array([str(number) for number in range(count)], dtype=object)
    angles = {key: objects[key].copy(data=random.uniform(0, 360, count)) for key in ("raan_deg", "argp_deg")}
    objects = objects.assign(angles).assign_coords(id=ids).assign(name=("id", ids))
    opens, closes = like.window
    field = like.copy(
        objects, start_mjd2000=opens, end_mjd2000=opens + (closes - opens) * count / len(like.ids)
    )
    field.title = f"Generated field of {count} objects, seed {seed}"
    return field
