import shutil

import pytest

import acousim as ac
from tests.samples.campaign import write_model
from tests.samples.core import decay, response


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    write_model(folder)
    return folder


@pytest.fixture
def results(cli, model, tmp_path):
    def run(name, *options):
        status, _, errors = cli("campaign", model, "--out", tmp_path / name, *options)
        assert status == 0, errors
        return (tmp_path / name / "Results.csv").read_text()

    return run


def test_the_closing_summary_and_a_file_that_is_left_out(cli, model, tmp_path):
    shutil.copytree(model, tmp_path / "raw")
    (tmp_path / "raw" / "Variante_2,Pos_4.mat").write_text("broken")
    out = tmp_path / "new" / "out"
    status, text, errors = cli("campaign", tmp_path / "raw", "--out", out, "--preset", "ultrasonic")
    assert status == 1
    assert "left out: Variante_2,Pos_4.mat: this is not a MATLAB" in errors
    assert "9 used, 1 left out. Convention: physical" in text
    assert "the mean of 3 of 15 receivers (missing: 1, 2, 3, 4, 5" in text
    assert len(list(out.iterdir())) == 11 + 4


def test_the_written_settings_repeat_the_run(results, cli, model, tmp_path):
    first = results("a", "--preset", "ultrasonic", "--convention", "matlab")
    config = tmp_path / "a" / "Settings_used.toml"
    assert results("a", "--config", config) == first
    assert results("b", "--config", config, "--convention", "physical") != first
    options = ("--out", tmp_path / "a", "--config", config, "--convention", "physical")
    status, _, errors = cli("campaign", model, *options)
    assert (status, "one of the inputs" in errors) == (1, True)


def test_processes_give_identical_results_also_for_long_responses(cli, tmp_path):
    for seed in (1, 2):
        ac.write(tmp_path / f"hall_pos{seed}.wav", response(decay(2, noise_db=-60, seed=seed)))
    (tmp_path / "hall.toml").write_text('convention = "matlab"')
    for workers in "12":
        options = ("--config", tmp_path / "hall.toml", "--workers", workers)
        assert cli("campaign", tmp_path, "--out", tmp_path / workers, *options)[0] == 0
    assert len({(tmp_path / workers / "Results.csv").read_text() for workers in "12"}) == 1


def test_a_dask_cluster_gives_identical_results(results, local_cluster):
    lab = ("--preset", "ultrasonic")
    with local_cluster(n_workers=2, threads_per_worker=1) as cluster:
        remote = results("a", *lab, "--scheduler", cluster.scheduler_address)
        # Each response is evaluated and written, then come two averages and the summaries.
        assert cluster.scheduler.n_tasks == 2 * 10 + 2 + 1
    assert remote == results("b", *lab)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ((), 2, "either --preset"),
        (("--preset", "ultrasonic", "--config", "a.toml"), 2, "either --preset"),
        (("--preset", "ultrasound"), 1, "Did you mean 'ultrasonic'"),
        (("--preset", "ultrasonic"), 1, "no raw file that ends in .mat"),
    ],
)
def test_misuse(options, status, message, cli, tmp_path):
    found, _, errors = cli("campaign", tmp_path, "--out", tmp_path / "out", *options)
    assert (found, message in errors) == (status, True)
    assert not (tmp_path / "out").exists()


def test_late_sound_is_kept_with_the_settings_only_if_it_was_given(results, tmp_path):
    results("a", "--preset", "ultrasonic")
    assert "late_sound" not in (tmp_path / "a" / "Settings_used.toml").read_text()
    results("b", "--preset", "ultrasonic", "--late-sound", "echo")
    assert ac.campaign.read_settings(tmp_path / "b" / "Settings_used.toml").late_sound == "echo"
