"""A servicer spacecraft."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from orbitour.catalog.text import printable
from orbitour.messages import InputError
from orbitour.settings import Quantity, Settings
from orbitour.transfers.geosynchronous import G0

MAX_SERVICERS = 100


class Servicer(NamedTuple):
    """One servicer, with the values in effect for it."""

    name: str
    dry_mass_kg: float
    tank_kg: float
    isp_s: float
    pump_kg_s: float

    @property
    def exhaust_speed(self) -> float:
        """Isp·g₀, in m/s."""
        return self.isp_s * G0

    @property
    def design(self) -> tuple[float, ...]:
        """Equal for servicers that burn the same fuel on the same tour."""
        return self.dry_mass_kg, self.tank_kg, self.isp_s


class ServicerSettings(Settings):
    dry_mass_kg = Quantity(
        500, bounds=(1, 1e6), unit="kg", label="Dry mass", doc="The mass of a servicer with an empty tank."
    )
    tank_kg = Quantity(
        2500,
        bounds=(1, 1e6),
        unit="kg",
        label="Tank",
        doc="A servicer's capacity, for the fuel that it burns and the fuel that it delivers together.",
    )
    isp_s = Quantity(
        305.8,
        bounds=(10, 1e4),
        unit="s",
        label="Specific impulse",
        doc="The specific impulse of a servicer's engine.",
    )
    pump_kg_s = Quantity(
        0.0083, bounds=(1e-5, 1e3), unit="kg/s", label="Pump rate", doc="How fast a servicer fills a target."
    )


def checked_fleet(fleet: Any) -> tuple[dict[str, Any], ...]:
    """For each servicer, its name and the values in which it differs from the scenario's rules."""
    if not (isinstance(fleet, Sequence) and all(isinstance(entry, Mapping) for entry in fleet)):
        raise InputError("Give each servicer as a table of its own, under the heading [[servicers]].")
    if len(fleet) > MAX_SERVICERS:
        raise InputError(f"There are {len(fleet)} servicers. Give at most {MAX_SERVICERS}.")
    return tuple(_checked(entry, number) for number, entry in enumerate(fleet, 1))


def _checked(entry: Mapping[str, Any], number: int) -> dict[str, Any]:
    given = {key: value for key, value in entry.items() if key != "name"}
    try:
        values = ServicerSettings().apply(given).as_dict()
    except InputError as error:
        raise InputError(f"Servicer {number}: {error}") from None
    name = {"name": printable(str(entry["name"]))} if entry.get("name") else {}
    return name | {key: values[key] for key in given}
