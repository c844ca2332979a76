"""The impulse response."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from attrs import evolve, field, frozen

from acousim.arguments import FloatArray, T, instance, one_channel
from acousim.errors import AcousimError, AcousimWarning
from acousim.model.flags import Flag
from acousim.model.pyfar_signals import is_pyfar, pyfar_rows
from acousim.model.signal import Sampled
from acousim.units import Hertz, QuantityLike, Seconds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from acousim.units import Quantity, QuantityArray

SCALE_MODEL_HZ = 200_000
"""A sample rate above this is taken for that of a scale model."""


@frozen(eq=False, repr=False, init=False)
class ImpulseResponse(Sampled):
    """One channel of a pressure response. The samples are a read-only copy, never scaled.

    >>> ir = ac.ImpulseResponse([0.0, 1.0, 0.5, 0.25], sample_rate="48 kHz")
    >>> ir.sample_rate.m_as("Hz")
    48000.0
    """

    samples: FloatArray
    sample_rate_hz: Hertz = field(alias="sample_rate")

    def __init__(self, samples: ArrayLike, sample_rate: QuantityLike) -> None:
        if is_pyfar(samples):
            raise AcousimError(
                "samples is a pyfar signal, which has its own rate. Use "
                "ac.ImpulseResponse.from_pyfar(signal)."
            )
        self.__attrs_init__(one_channel(samples), as_sample_rate(sample_rate))

    @staticmethod
    def from_pyfar(signal: object) -> ImpulseResponse:
        """The response in a ``pyfar.Signal`` of one channel. Functions do this by themselves."""
        return as_response(signal, "signal")

    def to_pyfar(self) -> Any:
        """The samples as a ``pyfar.Signal``. pyfar must be installed."""
        if self._faults:
            message = f"A pyfar signal does not keep the flag {self._faults[0]}."
            warnings.warn(message, AcousimWarning, stacklevel=2)
        return Sampled.to_pyfar(self)

    @property
    def duration(self) -> Quantity:
        """The length in time."""
        return Seconds(len(self) / self.sample_rate_hz).quantity

    @property
    def times(self) -> QuantityArray:
        """The time of each sample, from the first."""
        return Seconds.quantities(np.arange(len(self)) / self.sample_rate_hz)

    @property
    def _faults(self) -> tuple[Flag, ...]:
        """What is known against every figure, and the samples do not show."""
        return ()

    def _doubts(self, centre_hz: float | None = None, fraction: int = 1) -> tuple[Flag, ...]:
        """What is known against the figures of a band, or against the broadband ones."""
        return ()

    def _excited(self, frequencies_hz: FloatArray) -> NDArray[np.bool_]:
        """Which frequencies were excited, as far as is known."""
        return np.ones(len(frequencies_hz), dtype=np.bool_)

    def _with_samples(self, samples: FloatArray, skipped: int = 0) -> Self:
        """The same response with other samples, which begin ``skipped`` samples later."""
        return evolve(self, samples=samples)

    def __repr__(self) -> str:
        duration = Seconds(len(self) / self.sample_rate_hz)
        return (
            f"ImpulseResponse({len(self)} samples at {self.sample_rate_hz.text}, {duration.text})"
        )


def as_sample_rate(value: object, name: str = "sample_rate") -> Hertz:
    """Check a sample rate. The lower bound catches "48 Hz" typed for "48 kHz"."""
    return Hertz.of(value, name, at_least=200, at_most=1e8, plausible=(1e3, 2e6))


def as_response(value: object, name: str = "ir") -> ImpulseResponse:
    """Check that an argument is one response. Go on with the result: it may be a converted one."""
    fix = 'ac.read("hall.wav", channel=0) or ac.ImpulseResponse(samples, sample_rate="48 kHz")'
    return instance(from_signal(value, name), name, ImpulseResponse, fix)


def from_signal(value: Any, name: str) -> object:
    """A pyfar signal of one channel as a response. Anything else passes."""
    if not is_pyfar(value):
        return value
    rows, rate = pyfar_rows(value)
    if len(rows) != 1:
        raise AcousimError(
            f"{name} is a pyfar signal with {len(rows)} channels. Pass one, such as "
            f"signal[{', '.join('0' * len(value.cshape))}], or use ac.analyze_many."
        )
    return ImpulseResponse(one_channel(rows, name), Hertz(rate))


def from_channels(value: T) -> T | list[ImpulseResponse]:
    """A pyfar signal as a response for each channel. Anything else passes.

    pyfar's own iterator hands out one object again and again, with other samples in it.
    """
    if not is_pyfar(value):
        return value
    rows, rate = pyfar_rows(value)
    return [ImpulseResponse(row, Hertz(rate)) for row in rows]
