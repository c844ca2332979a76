"""The synthetic street canyon, against the lab's own functions and against its true decay."""

import numpy as np
import pandas as pd
import pytest

import acousim as ac


@pytest.fixture(scope="module")
def results(data):
    folder, settings = data / "canyon" / "dataraw", ac.campaign.preset("ultrasonic")
    return ac.campaign.run(folder, settings, convention="matlab"), ac.campaign.run(folder, settings)


def test_matlab_gives_the_labs_numbers(results, data):
    table = pd.read_csv(data / "canyon" / "matlab_results.csv", dtype={"position": str})
    groups = table.groupby(["variant", "position"])
    assert len(groups) == len(results[0].points) == 34
    for (variant, position), rows in groups:
        point, first = results[0].point(variant, position), rows.iloc[0]
        assert point.start_index == first.start_index
        assert point.full_scale == pytest.approx(first.full_scale, rel=1e-5)
        assert point.snr.value == pytest.approx(first.snr_db, abs=0.05)
        assert point.total.value_db == pytest.approx(first.sum_dbfs, abs=0.05)
        assert point.levels.values == pytest.approx(rows.level_dbfs.to_numpy(), abs=0.05)
        errors = np.abs(point.t30.magnitudes / rows.t30_s.to_numpy() - 1)
        assert errors[0] < 0.1
        assert errors[1:].max() < 0.01


@pytest.mark.parametrize(("variant", "walls_s"), [("Variante_1_neu", 0.03), ("Variante_2", 0.02)])
def test_physical_gives_the_walls_own_time(results, variant, walls_s):
    times = [point.t30.magnitudes for point in results[1].receivers(variant)]
    assert len(times) == 15
    assert np.median(times, axis=0) == pytest.approx(np.full(13, walls_s), rel=0.08)


def test_the_changes_that_the_migration_page_states(results):
    old, new = (result.point("Variante_1_neu", 4) for result in results)
    change = new.levels.values - old.levels.values
    assert change[[0, -1]] == pytest.approx([0.9, 4.4], abs=0.06)
    assert old.snr.value - new.snr.value == pytest.approx(4.4, abs=0.2)
    assert 20 * np.log10(new.full_scale / old.full_scale) == pytest.approx(1.7, abs=0.06)
    assert results[0].average("Variante_1_neu").t30["63 kHz"].magnitude < 0.023


def test_logged_climate_and_points_between(results):
    result = results[1]
    assert result.point("Variante_2", 4).atmosphere == ac.Atmosphere("23 degC", "40 %")
    assert result.point("Variante_1_neu", 4).atmosphere == ac.Atmosphere()
    assert "no_distance" in result.point("Variante_2", "z1").levels["8 kHz"].flags
    assert [problem.outcome for problem in result.problems] == ["used", "used"]
