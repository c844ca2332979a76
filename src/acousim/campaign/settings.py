"""What a campaign needs to know besides its responses."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

from attrs import field, frozen

from acousim.arguments import choice, instance, whole
from acousim.campaign.patterns import check_pattern
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere, as_atmosphere
from acousim.model.bands import DEFAULT_BANDS, BandSet, as_bands
from acousim.model.geometry import Geometry
from acousim.model.reading import LateSound, as_late_sound
from acousim.model.response import as_sample_rate
from acousim.model.value import Value
from acousim.units import DECAY_S, Hertz, QuantityLike, Seconds

Convention: TypeAlias = Literal["physical", "matlab"]

_VARIABLES = ("RiR", "RIR", "ir", "IR", "aufn", "audio", "rir", "h")
_AIR = Atmosphere()
_PATTERN = "{variant}_position{position}|{variant}_pos{position}"
_SOURCE_PATTERN = "{variant}_source*|{variant}_quelle*"


@frozen(eq=False, repr=False, init=False)
class Settings(Value):
    """The settings of a campaign. ``attrs.evolve`` changes some, as of a `preset`.

    >>> ac.campaign.Settings(length="2 s", pattern="{variant}/R{position}.wav").bands
    BandSet.octaves('63 Hz', '8 kHz')
    """

    sample_rate_hz: Hertz | None = field(alias="sample_rate", default=None)
    """The rate of files that do not state one. A file that states another is left out."""
    length_s: Seconds | None = field(alias="length", default=None)
    """Each response is cut or padded to this length; without it, each keeps its end."""
    bands: BandSet = DEFAULT_BANDS
    atmosphere: Atmosphere = _AIR
    """The climate, unless a MATLAB file logs its own in ``T`` and ``Lf`` or ``LF``."""
    geometry: Geometry | None = None
    """Gives the distances, and names the receivers that are averaged. Without it, all are."""
    pattern: str = _PATTERN
    """The receivers' file names, in any letter case.

    ``*`` stands for anything, ``/`` for a folder, and any of ``_ , ; . -`` or a space for any run
    of them, which in a name becomes one ``_``. Without an ending it takes audio, MATLAB, .pir and
    .npy files. Without ``{variant}`` the variant is ``all``. A position may have a remark, as in
    ``R2 (window)``, but a file manager's ``(1)`` or ``(copy)`` fits no pattern.
    """
    source_pattern: str = _SOURCE_PATTERN
    """The names of the files measured at the source. ``|`` parts alternatives."""
    channels: tuple[int, ...] = ()
    """The channels to take, from 0. Of several, each is a position such as ``3_ch1``, also in the
    geometry, and a source file gives its first."""
    variables: tuple[str, ...] = _VARIABLES
    """The MATLAB variables that may hold the response; the first that does is taken."""
    remove_air: bool = True
    """Whether the air is taken out of levels and decay times. False gives them as measured."""
    convention: Convention = "physical"
    late_sound: LateSound = "auto"
    """What a late sound is, as for `acousim.analyze`. The ``matlab`` convention looks for none."""

    def __init__(
        self,
        *,
        sample_rate: QuantityLike | None = None,
        length: QuantityLike | None = None,
        bands: BandSet = DEFAULT_BANDS,
        atmosphere: Atmosphere = _AIR,
        geometry: Geometry | None = None,
        pattern: str = _PATTERN,
        source_pattern: str = _SOURCE_PATTERN,
        channels: Iterable[int] = (),
        variables: Iterable[str] = _VARIABLES,
        remove_air: bool = True,
        convention: Convention = "physical",
        late_sound: LateSound = "auto",
    ) -> None:
        if geometry is not None:
            instance(geometry, "geometry", Geometry, 'ac.read_geometry("plan.csv")')
        self.__attrs_init__(
            None if sample_rate is None else as_sample_rate(sample_rate),
            as_length(length),
            as_bands(bands),
            as_atmosphere(atmosphere),
            geometry,
            check_pattern(pattern, "pattern", receiver=True),
            check_pattern(source_pattern, "source_pattern", receiver=False),
            tuple(dict.fromkeys(whole(c, "a channel") for c in _listed(channels, "channels"))),
            tuple(instance(v, "a variable", str, '"ir"') for v in _listed(variables, "variables")),
            instance(remove_air, "remove_air", bool, "True or False"),
            as_convention(convention),
            as_late_sound(late_sound),
        )


def as_convention(value: object) -> Convention:
    """Check the name of a convention."""
    known: tuple[Convention, ...] = get_args(Convention)
    return choice(value, "convention", known)


def as_length(value: object) -> Seconds | None:
    """Check the optional length of a cut response."""
    if value is None:
        return None
    return Seconds.of(value, "length", above=0, at_most=600, plausible=DECAY_S)


def _listed(values: object, name: str) -> Iterable[object]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise AcousimError(f"{name} must be a list. Write [{values!r}].")
    return values
