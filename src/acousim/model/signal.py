"""What excitations and raw recordings share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from acousim.model.value import Value

if TYPE_CHECKING:
    from acousim.arguments import FloatArray
    from acousim.units import Hertz, Quantity


class Signal(Value):
    """One channel of samples at a rate, with full scale at 1."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def samples(self) -> FloatArray: ...
        @property
        def sample_rate_hz(self) -> Hertz: ...

    @property
    def sample_rate(self) -> Quantity:
        """Samples per second."""
        return self.sample_rate_hz.quantity

    def __len__(self) -> int:
        return len(self.samples)
