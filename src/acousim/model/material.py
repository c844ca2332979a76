"""What a surface does to sound, and a catalogue of typical surfaces."""

from __future__ import annotations

import csv
import functools
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any, TypeAlias

from attrs import evolve, frozen

from acousim.arguments import choice, instance, number
from acousim.errors import AcousimError
from acousim.model.band_data import BandData, as_band_data
from acousim.model.value import Value

Coefficients: TypeAlias = float | Sequence[float] | Mapping[Any, float] | BandData

# A reverberation room finds more than 1 for a thick sample, since its edges absorb too.
_MOST_ABSORPTION = 1.4


@frozen(eq=False, repr=False, init=False)
class Material(Value):
    """Absorption and scattering coefficients.

    Each is one number, six for the octaves from 125 Hz to 4 kHz, or a mapping from band to number.
    Between the given bands a coefficient is interpolated linearly over log frequency. A band
    that holds several of them takes their mean. Beyond them the nearest is held, and results
    are flagged ``extrapolated``. Absorption may reach 1.4, as on data sheets. Without
    ``scattering`` the room's is used, or else 0.1 with the flag ``scattering_assumed``.

    >>> tile = ac.Material(absorption={"250 Hz": 0.4, "1 kHz": 0.8}, scattering=0.2)
    >>> tile.absorption.at(ac.BandSet.octaves("125 Hz", "1 kHz"))
    array([0.4, 0.4, 0.6, 0.8])
    """

    absorption: BandData
    scattering: BandData | None = None
    name: str = ""
    description: str = ""
    source: str = ""
    """Where the coefficients come from."""

    def __init__(
        self,
        absorption: Coefficients,
        scattering: Coefficients | None = None,
        *,
        name: str = "",
        description: str = "",
        source: str = "",
    ) -> None:
        self.__attrs_init__(
            as_band_data(absorption, "absorption", functools.partial(_share, _MOST_ABSORPTION)),
            as_scattering(scattering),
            instance(name, "name", str, "text"),
            instance(description, "description", str, "text"),
            instance(source, "source", str, "text"),
        )

    @classmethod
    def named(cls, name: str, *, scattering: Coefficients | None = None) -> Material:
        """A material of the catalogue: typical values, not product data, without scattering.

        A name matches in any letter case, and with blanks for underscores.

        >>> ac.Material.named("ceiling_tile").source
        'Vorländer, Auralization (Springer 2008), annex'
        """
        known = _catalogue()
        return evolve(known[choice(name, "the material", known)], scattering=scattering)

    @classmethod
    def catalogue(cls) -> tuple[Material, ...]:
        """Every material that `named` knows, each with its description and source."""
        return tuple(_catalogue().values())


def as_material(value: object, name: str = "material") -> Material:
    """Check a material, or the name of one in the catalogue."""
    if isinstance(value, str):
        return Material.named(choice(value, f"{name}: the material", _catalogue()))
    return instance(value, name, Material, 'ac.Material(absorption=0.1) or a name like "window"')


def as_scattering(value: object) -> BandData | None:
    """Check optional scattering coefficients."""
    if value is None:
        return None
    return as_band_data(value, "scattering", functools.partial(_share, 1.0))


def _share(most: float, value: object, name: str) -> float:
    if isinstance(value, str) and "%" in value:
        raise AcousimError(f'{name} is a plain number from 0 to 1: write 0.8 for "80 %".')
    share = number(value, name, at_least=0)
    if share > most:
        hint = f" If that is a percentage, write {share / 100:g}." if share <= 100 * most else ""
        raise AcousimError(f"{name} must be at most {most:g}, not {share:g}.{hint}")
    return share


@functools.cache
def _catalogue() -> dict[str, Material]:
    text = (resources.files("acousim.model") / "materials.csv").read_text("utf-8")
    return {
        name: Material(
            list(map(float, absorption)),
            name=name,
            description=description,
            source=source,
        )
        for name, description, *absorption, source in list(csv.reader(text.splitlines()))[1:]
    }
