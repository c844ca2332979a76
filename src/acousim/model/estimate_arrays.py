"""One parameter of many responses, in plain arrays."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, cast

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from acousim.arguments import FloatArray, choice
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimate, Estimates, Many, with_unit
from acousim.model.flag_rows import FLAG_BYTES, FLAGS
from acousim.model.flags import Flag
from acousim.model.table import Row, Tabulated, WideTable, widen
from acousim.units import QuantityLike

if TYPE_CHECKING:
    import pandas as pd


def named_bits(bits: NDArray[np.uint8]) -> tuple[tuple[Flag, ...], NDArray[np.uint8]]:
    """The flags that occur in an array of packed `FlagRows`, and the bits of those alone."""
    places = np.flatnonzero(np.unpackbits(np.bitwise_or.reduce(bits.reshape(-1, FLAG_BYTES))))
    kept = bits[..., places // 8] & (128 >> places % 8).astype(np.uint8)
    return tuple(FLAGS[place] for place in places), np.packbits(kept, axis=-1)


@frozen(eq=False, repr=False)
class EstimateArray(Tabulated, Generic[Many]):
    """One parameter of many responses, as arrays of responses by bands.

    ``estimates["1 kHz"]`` and `broadband` have arrays with one figure for each response.
    """

    parameter: str
    unit: str
    bands: BandSet | None
    """None for the figures of the unfiltered responses."""
    magnitudes: FloatArray
    """The figures as plain numbers in `unit`; NaN where there is none."""
    sigmas: FloatArray
    """The standard uncertainties as plain numbers in `unit`."""
    _flag_names: tuple[Flag, ...]
    """The flags that `_flag_bits` stands for."""
    _flag_bits: NDArray[np.uint8]
    """A bit for each of `_flag_names`, packed along a last axis. `has` reads them."""
    broadband: EstimateArray[Many] | None = None
    """The figures of the unfiltered responses."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        shape, width = self.magnitudes.shape, 1 if self.bands is None else len(self.bands)
        if (
            math.prod(shape[1:]) != width
            or self.sigmas.shape != shape
            or self._flag_bits.shape != (*shape, math.ceil(len(self._flag_names) / 8))
        ):
            raise AcousimError(
                f"The arrays of {self.parameter} do not fit each other or the bands. Analyse again."
            )

    @property
    def values(self) -> Many:
        """The figures, valid or not. Times are a quantity."""
        return cast("Many", with_unit(self.magnitudes.copy(), self.unit))

    @property
    def uncertainties(self) -> Many:
        """The standard uncertainties."""
        return cast("Many", with_unit(self.sigmas.copy(), self.unit))

    @property
    def valid(self) -> NDArray[np.bool_]:
        """Which figures can be trusted."""
        return np.isfinite(self.magnitudes) & ~self._any(x for x in Flag if x.invalidates)

    @property
    def flags(self) -> NDArray[np.object_]:
        """The tuple of flags of each figure."""
        bits = self._bits().reshape(self.magnitudes.size, len(self._flag_names))
        patterns, which = np.unique(bits, axis=0, return_inverse=True)
        tuples = (tuple(self._flag_names[x] for x in np.flatnonzero(row)) for row in patterns)
        return np.fromiter(tuples, dtype=object)[which].reshape(self.magnitudes.shape)

    def has(self, flag: Flag | str) -> NDArray[np.bool_]:
        """Which figures have this flag."""
        return self._any([choice(flag, "flag", Flag)])

    def __getitem__(self, band: QuantityLike) -> EstimateArray[Many]:
        if self.bands is None or self.magnitudes.ndim == 1 or isinstance(band, int | slice | tuple):
            raise AcousimError(
                'Only a band can be picked here, as in ["1 kHz"]. For an array, take .values.'
            )
        place = self.bands.index(band)
        label = self.bands.labels[place]
        return evolve(
            self,
            bands=BandSet(self.bands.fraction, label, label),
            magnitudes=self.magnitudes[:, place],
            sigmas=self.sigmas[:, place],
            flag_bits=self._flag_bits[:, place],
            broadband=None,
        )

    def __len__(self) -> int:
        return len(self.magnitudes)

    def to_frame(self) -> pd.DataFrame:
        """The long form, led by ``channel``, which numbers the responses from 0."""
        return frame_of([self])

    def _bits(self) -> NDArray[np.uint8]:
        return np.unpackbits(self._flag_bits, axis=-1)[..., : len(self._flag_names)]

    def _any(self, flags: Iterable[Flag]) -> NDArray[np.bool_]:
        wanted = set(flags)
        mask = np.packbits(np.array([flag in wanted for flag in self._flag_names], dtype=np.bool_))
        return np.asarray((self._flag_bits & mask).any(axis=-1))

    def _by_response(self) -> list[Any]:
        """The `Estimates` of each response that did not fail; of one band, its `Estimate`."""
        _, (values, sigmas, _, flags) = _columns([self])
        kept = _analysed(values, flags)
        rows = (
            [
                Estimate[Any](self.parameter, x, self.unit, *rest)
                for x, *rest in zip(*row, strict=True)
            ]
            for row in zip(values[kept].tolist(), sigmas[kept].tolist(), flags[kept], strict=True)
        )
        if self.bands is None or self.magnitudes.ndim == 1:
            return [row[0] for row in rows]
        width = len(self.bands)
        return [Estimates(self.bands, tuple(row[:width]), *row[width:]) for row in rows]

    def _rows(self) -> Iterator[Row]:
        return rows_by_response([self])

    def _table(self) -> WideTable:
        return summary_of([self])


def _columns(
    arrays: Sequence[EstimateArray[Any]],
) -> tuple[list[tuple[float | None, str, str]], list[NDArray[Any]]]:
    """A (band, parameter, unit) for each column, and the values, sigmas, validity and flags."""
    parts = [part for x in arrays for part in (x, x.broadband) if part is not None]
    heads = [
        (band, x.parameter, x.unit)
        for x in parts
        for band in ([None] if x.bands is None else x.bands.nominal_hz.tolist())
    ]
    fields = zip(*((x.magnitudes, x.sigmas, x.valid, x.flags) for x in parts), strict=True)
    return heads, [np.column_stack(field) for field in fields]


def _analysed(values: FloatArray, flags: NDArray[np.object_]) -> NDArray[np.intp]:
    """The responses that did not fail. An analysis gives no NaN without a flag."""
    return np.flatnonzero((~np.isnan(values) | flags.astype(np.bool_)).any(axis=1))


def rows_by_response(arrays: Sequence[EstimateArray[Any]]) -> Iterator[Row]:
    """The long form of some parameters of the same responses."""
    heads, fields = _columns(arrays)
    for channel in _analysed(fields[0], fields[3]).tolist():
        cells = zip(heads, *(field[channel].tolist() for field in fields), strict=True)
        for (band, parameter, unit), value, sigma, valid, flags in cells:
            yield Row(band, parameter, value, unit, sigma, valid, flags, (("channel", channel),))


def frame_of(arrays: Sequence[EstimateArray[Any]]) -> pd.DataFrame:
    """The table of `rows_by_response`, without a Python object for each figure."""
    import pandas as pd

    heads, fields = _columns(arrays)
    channels = _analysed(fields[0], fields[3])
    values, sigmas, valid, flags = (field[channels].ravel() for field in fields)
    bands, parameters, units = np.tile(np.array(heads, dtype=object).T, len(channels))
    return pd.DataFrame(
        {
            "channel": np.repeat(channels, len(heads)),
            "band_hz": bands.astype(np.float64),
            "parameter": parameters,
            "value": values,
            "unit": units,
            "uncertainty": sigmas,
            "valid": valid,
            "flags": list(map(functools.cache(" ".join), flags)),
        }
    )


def summary_of(arrays: Sequence[EstimateArray[Any]]) -> WideTable:
    """What a screen holds of thousands of responses: the medians, and how many figures count."""
    heads, (values, _, valid, _) = _columns(arrays)
    medians, counts = [], []
    for (band, parameter, unit), column, kept in zip(heads, values.T, valid.T, strict=True):
        median = float(np.median(column[kept])) if kept.any() else math.nan
        medians.append(Row(band, parameter, median, unit, math.nan, True, ()))
        counts.append(Row(band, parameter, kept.sum(), "count", math.nan, True, ()))
    titles = {
        "median of the valid figures": medians,
        f"valid figures, of {len(values)}": counts,
    }
    blocks = (widen(rows).blocks[0]._replace(title=title) for title, rows in titles.items())
    return WideTable(tuple(blocks), {})
