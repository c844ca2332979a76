"""The names and fields of the files that the lab's MATLAB scripts read."""

import io
import math
import re
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from acousim.arguments import FloatArray
from acousim.campaign.patterns import AVERAGE_POSITION, Name
from acousim.campaign.result import Campaign, Point, VariantAverage
from acousim.io.response.matlab.variables import as_bytes
from acousim.model.estimates import Estimates
from acousim.model.flags import Flag

SHEET, DATABASE = "Summary.xlsx", "Summary_Database.mat"
_COLUMNS = ("Variante", "Position", "SumLevel", "SNR", "File")
# What some file system forbids is spelt as in a URL, so that two names never become one.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*%]')


def proc_name(name: Name | Point) -> str:
    """The Proc file of one measurement."""
    return _file_name(name.variant, "Quelle" if name.is_source else f"Pos{name.position}")


def average_name(variant: str) -> str:
    """The Proc file of a variant's average."""
    return _file_name(variant, AVERAGE_POSITION)


def point_result(campaign: Campaign, point: Point, samples: FloatArray) -> dict[str, object]:
    """The struct ``Result`` of one measurement. MATLAB counts from 1, and in doubles."""
    kind = "Source" if point.is_source else "Mic"
    metrics = {
        "snr_db": point.snr.magnitude,
        "energy": point.energy,
        "idx_start": point.start_index + 1.0,
        "idx_end": float(point.end_index),
    }
    return {
        "meta": _meta(campaign, [point], point.position, kind),
        "time": {"ir": samples, "metrics": metrics},
        "freq": _spectra(point),
    }


def average_result(campaign: Campaign, average: VariantAverage) -> dict[str, object]:
    """The struct ``Result`` of an average. Its 100 zeros for a response are the lab's custom."""
    members = campaign.receivers(average.variant)
    meta = _meta(campaign, members, AVERAGE_POSITION, "Average")
    energy = float(np.mean([point.energy for point in members]))
    metrics = {"snr_db": math.nan, "energy": energy, "idx_start": 1.0, "idx_end": 1.0}
    return {
        "meta": meta | {"count": float(average.count)},
        "time": {"ir": np.zeros(100), "metrics": metrics},
        "freq": _spectra(average),
    }


def summary_rows(campaign: Campaign) -> list[tuple[str | float, ...]]:
    """A row for each measurement."""
    return [
        (p.variant, p.position, p.total.value_db, p.snr.magnitude, proc_name(p))
        for p in campaign.points
    ]


def summaries(rows: Sequence[tuple[str | float, ...]]) -> dict[str, bytes]:
    """The `summary_rows` as a workbook and as a struct of columns."""
    columns = (
        np.array(cells, dtype=object if isinstance(cells[0], str) else np.float64)
        for cells in zip(*rows, strict=True)
    )
    table = {"summary_table": dict(zip(_COLUMNS, columns, strict=True))}
    return {SHEET: _workbook(rows), DATABASE: as_bytes(DATABASE, table)}


def _file_name(variant: str, place: str) -> str:
    return _FORBIDDEN.sub(lambda found: f"%{ord(found[0]):02X}", f"Proc_{variant}_{place}.mat")


def _meta(
    campaign: Campaign, points: Sequence[Point], position: str, kind: str
) -> dict[str, object]:
    return {
        "fs": float(campaign.sample_rate_hz),
        "FS_global_used": campaign.full_scale,
        "T": statistics.mean(point.atmosphere.temperature_k.celsius for point in points),
        "LF": statistics.mean(float(point.atmosphere.humidity_percent) for point in points),
        "variante": points[0].variant,
        "position": position,
        "type": kind,
        "convention": campaign.settings.convention,
    }


def _spectra(item: Point | VariantAverage) -> dict[str, object]:
    levels, t30 = item.levels, item.t30
    rows = {
        "f_center": levels.bands.nominal_hz,
        "terz_dbfs": levels.magnitudes,
        "t30": _valid_only(t30),
        "t30_freqs": t30.bands.nominal_hz,
        "t20": _valid_only(item.t20),
        "edt": _valid_only(item.edt),
        "terz_valid": levels.valid,
    }
    total = math.nan if levels.broadband is None else levels.broadband.magnitude
    return {name: row[np.newaxis] for name, row in rows.items()} | {"sum_level": total}


def _valid_only(times: Estimates[Any, Any]) -> FloatArray:
    """The scripts know nothing of flags, and would plot a wrong time like any other."""
    as_before = [Flag.MATLAB_CONVENTION in flags for flags in times.flags]
    return np.where(times.valid | as_before, times.magnitudes, math.nan)


def _workbook(rows: Sequence[tuple[str | float, ...]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Sheet1")
    for letter, width in zip("ABCDE", (24, 10, 12, 12, 36), strict=True):
        sheet.column_dimensions[letter].width = width

    def cell(content: str | float) -> object:
        if not isinstance(content, str):
            return content if math.isfinite(content) else None
        if content[0].isalnum():
            return content
        # openpyxl takes "=1+1" for a formula and "#REF!" for an error.
        text = WriteOnlyCell(sheet, content)
        text.data_type, text.quotePrefix = "s", True
        return text

    for row in (_COLUMNS, *rows):
        sheet.append([cell(content) for content in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
