import pytest
import soundfile

import acousim as ac
from tests.samples.core import decay, response

SAMPLES = decay(0.4, 1, 32_000, -60) / 10


@pytest.mark.parametrize("gain", [1e-160, 1e200])
def test_such_a_file_is_named_and_the_survey_goes_on(gain, tmp_path):
    (tmp_path / "room").mkdir()
    for name, samples in {"good": SAMPLES, "odd": gain * SAMPLES}.items():
        soundfile.write(tmp_path / "room" / f"{name}.wav", samples, 32_000, "DOUBLE")
    survey = ac.survey.run(tmp_path)
    (problem,) = survey.problems
    assert "odd.wav" in problem.name
    assert "Scale them to a usual range" in problem.reason
    assert survey.to_frame().query("parameter == 'T20'").valid.any()


@pytest.mark.parametrize("function", [ac.sti, ac.stage_support, ac.echo_criterion])
def test_time_windows_refuse_what_they_cannot_square(function):
    with pytest.raises(ac.AcousimError, match="Scale them"):
        function(response(1e200 * SAMPLES, 32_000))
    assert function(response(1e139 * SAMPLES, 32_000)).to_frame().value.tolist() == pytest.approx(
        function(response(SAMPLES, 32_000)).to_frame().value.tolist(), rel=1e-5, nan_ok=True
    )
