"""Image files: their schedule, `aureole observe`, the Python package and `aureole-plot`."""

import json
import shutil

import aureole
import harness
import numpy as np
import PIL.Image
import pytest
from aureole import plot

import scenes
from small_runs import arrays_of, contents, resume

# A ball of gas drifts through a periodic box, and glows in its own light.
RADIO = {**scenes.COLUMN, "name": "radio", "frequencies": [1e11, 2e11], "pixels": [8, 6]}
DRIFT = {
    "problem": {
        "plugin": "uniform",
        "rho": 0.1,
        "pgas": 1e-6,
        "Erad": 1e-7,
        "u": [0, 0.5, 0],
        "bump": {"width": 0.3, "rho": 1},
    },
    "units": {"length_cgs": 1e3, "density_cgs": 1e-3},
    "mesh": scenes.cube(8, boundary="periodic"),
    "fluid": {"gamma": 1.5},
    "radiation": {"angles": {"plugin": "geodesic", "level": 1}, "opacity": "kramers"},
    "time": {"end": 0.5},
    "output": {
        "cameras": [{"name": "own", "every": 0.2, "pixels": 8}, {**RADIO, "every": 0.2}],
        "snapshots": [{"fields": ["prim", "rad_fluid", "intensity"], "precision": "double"}],
        "checkpoint": {"every": 0.2, "keep": 9},
    },
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return harness.run(DRIFT, tmp_path_factory.mktemp("images") / "run").folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def images_of(folder):
    return {path.name: arrays_of(path) for path in folder.glob("*.image.h5")}


def observe(*arguments, **how):
    done = harness.aureole("observe", *arguments, **how)
    assert done.returncode == 0, done.stderr


def test_images_are_taken_on_time(finished, run):
    curve = aureole.load_light_curve(finished, "radio")
    np.testing.assert_array_equal(curve.time, [0, 0.2, 0.4, 0.5])
    np.testing.assert_array_equal(curve.flux[-1], aureole.load_image(finished, camera="radio").flux)
    once = run(DRIFT, {"output.cameras": [{"pixels": 2}]}).folder
    assert [aureole.Image(path).time for path in aureole.image_paths(once)] == [0.5]


def test_a_restart_ends_with_the_same_images(finished, run):
    stopped = run(DRIFT, {"time.max_steps": 4}).folder
    assert 0.2 < aureole.load_image(stopped).time < 0.4
    resume(stopped, {"time.max_steps": None}, ranks=2)
    assert images_of(stopped) == images_of(finished)


def test_force_clears_the_images_of_an_earlier_run(copy):
    (copy / "own.00009.image.h5.partial").touch()
    (copy / "notes.00000.h5").touch()
    flags = ["--out", copy, "--force", "--set", "time.end=0"]
    assert harness.aureole("run", harness.CONFIGS / "hohlraum.json", *flags).returncode == 0
    assert not [*copy.glob("*.image.*")] and (copy / "notes.00000.h5").exists()


def test_observe_adds_what_the_run_would_have_taken_and_changes_nothing(copy):
    before = contents(copy)
    observe(copy, ranks=2)
    after = contents(copy)
    assert {name: after[name] for name in before} == before
    assert {*after} - {*before} == {"own.00004.image.h5", "radio.00004.image.h5"}
    for name in ("own", "radio"):
        taken, observed = (arrays_of(copy / f"{name}.0000{n}.image.h5") for n in (3, 4))
        assert observed.pop("Observed") and observed == taken


@pytest.mark.parametrize(("source", "number"), [("checkpoint.00001.h5", 1), ("out.00001.athdf", 3)])
def test_observe_takes_one_file_and_writes_elsewhere(source, number, finished, tmp_path):
    observe(finished / source, "--out", tmp_path / "a" / "b")
    for camera in ("own", "radio"):
        image = aureole.load_image(tmp_path / "a" / "b", camera=camera)
        taken = aureole.load_image(finished, number, camera=camera)
        assert image.time == taken.time
        assert scenes.error_of(image.intensity, taken.intensity) < 1e-10


@pytest.mark.parametrize("output", [{"checkpoint": {}}, {"snapshots": [{"fields": ["prim"]}]}])
def test_observe_takes_new_cameras_of_gas_that_is_held_fixed(run, output):
    config = scenes.ball([0.3, 0, 0], scenes.cube(24))
    folder = run(config, {"output": output}).folder
    cameras = [{**config["output"]["cameras"][0], "inclination": 10}]
    observe(folder, *harness.set_flags({"output.cameras": cameras}))
    image = aureole.load_image(folder)
    assert scenes.error_of(image.intensity[0], scenes.ball_column(image, [0.3, 0, 0])) < 0.05


def test_a_restart_keeps_what_was_observed(copy):
    observe(copy, "--set", "output.cameras.0.inclination=5")
    resume(copy, {"time.end": 0.6})
    assert aureole.Image(copy / "superseded.00000" / "own.00004.image.h5").inclination == 5
    assert aureole.load_image(copy, 4).time == 0.6


@pytest.mark.parametrize(
    ("operand", "changes", "cause"),
    [
        ("absent", {}, "cannot read"),
        ("empty", {}, "no checkpoint and no snapshot"),
        ("config.json", {}, "neither a checkpoint nor a snapshot"),
        (".", {"output.cameras": []}, "has no camera"),
        (".", {"output.cameras.1.pixels": 10**5}, "too many"),
        (".", {"fluid.gamma": 1.4}, "cannot change"),
    ],
)
def test_what_cannot_be_observed_is_left_alone(operand, changes, cause, copy):
    (copy / "empty").mkdir()
    before = contents(copy)
    done = harness.aureole("observe", copy / operand, *harness.set_flags(changes))
    assert done.returncode == 2 and cause in done.stderr
    assert contents(copy) == before


def test_an_image_holds_its_geometry_and_configuration(finished):
    image = aureole.load_image(finished, 1, camera="radio")
    assert image.intensity.shape == (2, 6, 8) and image.frequencies.tolist() == [1e11, 2e11]
    assert (image.inclination, image.azimuth, image.distance_pc) == (60, 0, 1)
    assert image.y[-1] + image.pixel_size / 2 == pytest.approx(np.sqrt(3))
    assert image.configuration == json.loads((finished / "config.json").read_text())
    assert image.camera["name"] == "radio" and image.unit_length == 1e3


def test_a_light_curve_refuses_images_of_different_views(copy):
    observe(copy, "--set", "output.cameras.0.azimuth=5")
    with pytest.raises(ValueError, match="differ in `azimuth`"):
        aureole.load_light_curve(copy, "own")


@pytest.mark.filterwarnings("error::UserWarning")
def test_fits_files_are_valid(finished, tmp_path):
    fits = pytest.importorskip("astropy.io.fits")
    from astropy import units, wcs

    radio, own = (aureole.load_image(finished, camera=name) for name in ("radio", "own"))
    radio.write_fits(tmp_path / "radio.fits", ra=266.4, dec=-29)
    with fits.open(tmp_path / "radio.fits", checksum=True) as file:
        file.verify("exception")
        for unit, frequency, flux in zip(file, radio.frequencies, radio.flux, strict=False):
            assert units.Unit(unit.header["BUNIT"], format="fits") == units.Jy / units.pixel
            assert (unit.header["FREQ"], unit.data.sum()) == (
                frequency,
                pytest.approx(flux, rel=1e-12, abs=0),
            )
        sky = wcs.WCS(file[0].header, fix=False)
        assert sky.wcs_pix2world([[3.5, 2.5]], 0)[0] == pytest.approx([266.4, -29])
        side = np.degrees(radio.pixel_size * 1e3 / scenes.PARSEC)
        np.testing.assert_allclose(sky.wcs.cdelt, [-side, side])
        assert json.loads(file["CONFIG"].data["JSON"][0]) == radio.configuration
    assert plot.main([str(own.path), "-o", str(tmp_path / "own.fits")]) == 0
    with fits.open(tmp_path / "own.fits") as file:
        file.verify("exception")
        np.testing.assert_array_equal(file[0].data, own.intensity[0])
        assert units.Unit(file[0].header["BUNIT"], format="fits") == units.Unit("erg/(s cm2 sr)")


@pytest.mark.parametrize(
    ("words", "name", "frames"),
    [
        (["--image"], "image.png", 1),
        (["--light-curve"], "light_curve.png", 1),
        (["radio", "--image", "--animate", "--frequency", "2e11"], "image.gif", 4),
    ],
)
def test_plot_draws(words, name, frames, copy):
    assert plot.main([str(copy), *words, "--dpi", "30"]) == 0
    with PIL.Image.open(copy / name) as picture:
        assert getattr(picture, "n_frames", 1) == frames
        assert len(picture.convert("RGB").getcolors(10**6)) > 20


def test_the_overview_gains_the_image(copy):
    def width():
        assert plot.main([str(copy), "--dpi", "20"]) == 0
        with PIL.Image.open(copy / "overview.png") as picture:
            return picture.width

    with_image = width()
    for path in copy.glob("*.image.h5"):
        path.unlink()
    assert with_image > 1.2 * width()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["radoi", "--image"], "did you mean 'radio'"),
        (["radio", "--frequency", "3e11"], "but 100 GHz, 200 GHz"),
        (["--image", "--number", "7"], "its last is 3"),
        (["--image", "--cgs"], "--cgs has no effect"),
        (["--light-curve", "--animate"], "--animate has no effect"),
        (["--image", "-o", "both.fits"], "one camera"),
    ],
)
def test_plot_refuses_with_the_cause(words, cause, finished, capsys):
    assert plot.main([str(finished), *words]) == 2
    assert cause in capsys.readouterr().err
