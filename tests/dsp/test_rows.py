"""Arithmetic on many rows at once, against numpy's own on each row alone."""

import numpy as np
import pytest

from acousim.dsp.envelope import Envelopes
from acousim.dsp.long_fft import DOUBLE, SINGLE, inverse_in_rows, spectra_of
from acousim.dsp.rows import running
from acousim.dsp.series import Series

COUNTS = [700, 0, 3, 64, 65, 513]


def falling():
    rng = np.random.default_rng(0)
    rows = [-rng.exponential(0.2, count).cumsum() for count in COUNTS]
    return rows, Series.end_to_end(rows, np.array(COUNTS))


@pytest.mark.parametrize("length", [*range(1, 20), 1001])
def test_running_minima_and_sums(length):
    rows = np.random.default_rng(length).uniform(0, 1, (3, length))
    assert (running(np.minimum, rows.copy()) == np.minimum.accumulate(rows, axis=1)).all()
    assert running(np.add, rows.copy()) == pytest.approx(rows.cumsum(axis=1), rel=1e-13)


def test_an_envelope_keeps_its_digits_200_db_down_whatever_its_neighbours():
    row = 10 ** np.linspace(0, -20, 333)
    alone = Envelopes.of([row], [1]).row(0)
    assert alone[:-1] == pytest.approx(row[::-1].cumsum()[::-1], rel=1e-13, abs=0)
    for other in range(334, 345):
        assert (Envelopes.of([np.ones(other), row], [1, 1]).row(1) == alone).all()


@pytest.mark.parametrize("level", [1, -0.3, -12, -100, -1000])
def test_where_series_reach_a_level(level):
    rows, series = falling()
    expected = [np.count_nonzero(row > level) for row in rows]
    assert series.first_below(np.array([[level]])).tolist() == [expected]
    assert series.falls_to(np.full(len(rows), level)).tolist() == expected


def test_sums_and_lines_of_series_in_any_order():
    rows, series = falling()
    order = np.array([4, 0, 1, 5, 2])
    series, first = series[order], np.array([2, 100, 0, 0, 1])
    before, sums = series.sums(first)
    lines = series.lines(first, series.count, series.count > 0)
    assert np.isnan(lines.slope[2])
    assert sums[2] == 0
    for place in (0, 1, 3, 4):
        steps = np.arange(first[place], series.count[place])
        levels = rows[order[place]][steps]
        assert before[place] == pytest.approx(rows[order[place]][: first[place]].sum())
        assert sums[place] == pytest.approx(levels.sum())
        line = [lines.slope[place], lines.intercept[place]]
        assert line == pytest.approx(np.polyfit(steps, levels, 1))
        assert 1 - lines.misfit[place] == pytest.approx(np.corrcoef(steps, levels)[0, 1] ** 2)


@pytest.mark.parametrize(("precision", "error"), [(SINGLE, 4e-7), (DOUBLE, 1e-14)])
@pytest.mark.parametrize("size", [960, 9 * 4096, 225 * 256])
def test_ffts_in_phases_are_plain_ffts(size, precision, error):
    def close(found, expected):
        assert found.dtype == precision
        return np.linalg.norm(found - expected) < error * np.linalg.norm(expected)

    rows = np.random.default_rng(size).standard_normal((2, size))
    for bins in (size // 7, size // 2 + 1):
        spectra = spectra_of([[(0, row[:5]), (5, row[5:])] for row in rows], size, bins, precision)
        assert close(np.array(spectra), np.fft.rfft(rows)[:, :bins] / size)
    spectra = np.fft.fft(rows)
    assert close(inverse_in_rows(spectra.astype(precision), 8), rows.reshape(2, 8, -1))
