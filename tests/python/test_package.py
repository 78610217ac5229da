"""The Python package, against the command."""

import _thread
import doctest
import json
import pickle
import re
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest

import mpsim

IMAGE = mpsim.generate("channels", (70, 60))
RIPPLES = mpsim.generate("ripples", (50, 40))
WELLS = pd.DataFrame(
    {"Easting": [15, 205.5], "Northing": [35, 125], "facies": ["channel", "background"]}
)
METHODS = [
    mpsim.MpsGs,
    mpsim.Snesim,
    mpsim.Patches,
    mpsim.MarkovMesh,
    mpsim.MpsRp,
    mpsim.Sisim,
    mpsim.Sgsim,
    mpsim.Anneal,
]


@pytest.fixture(scope="module")
def model():
    return mpsim.MpsGs().train(IMAGE)


def test_the_package_s_example_runs():
    assert doctest.testmod(mpsim) == (0, 4)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_command_s_bytes(command, tmp_path, method):
    is_continuous = method in (mpsim.Sgsim, mpsim.Anneal)
    image, wells = (RIPPLES, WELLS.assign(facies=[0.25, 0.5])) if is_continuous else (IMAGE, WELLS)
    image.write(tmp_path / "ti.gslib")
    wells.to_csv(tmp_path / "wells.csv", index=False)
    flags = "--ti ti.gslib --hard wells.csv --size 30x20 --cell 10,10 -n 2 --seed 4 -o out.npy"
    command("simulate", "--method", method.name, *flags.split())
    trained = pickle.loads(pickle.dumps(method().train(mpsim.read(tmp_path / "ti.gslib"))))
    drawn = trained.simulate((30, 20, 1), 2, 4, cell=(10, 10), hard=wells)
    expected = np.load(tmp_path / "out.npy")
    assert (drawn.shape, drawn.dtype, drawn.tobytes()) == (
        expected.shape,
        expected.dtype,
        expected.tobytes(),
    )
    assert "Settings:" in method.__doc__


def test_any_array_is_an_image_and_keeps_its_codes(model):
    plain, expected = np.asarray(IMAGE[0]), np.asarray(model.simulate((20, 10), seed=1))
    for image in [
        plain,
        plain.astype(bool),
        plain.astype(">f4"),
        np.asfortranarray(plain),
        plain.tolist(),
        IMAGE.to_xarray().transpose(),
    ]:
        np.testing.assert_array_equal(
            mpsim.MpsGs().train(image).simulate((20, 10), seed=1), expected
        )
    coded = mpsim.MpsGs().train(plain * np.int64(1000) - 5).simulate((20, 10), seed=1)
    np.testing.assert_array_equal(coded, expected * np.int64(1000) - 5)


def test_data_come_in_any_table_and_side_grids_as_arrays(model):
    rows = [[1.5, 2.5, 1], [7.5, 3.5, 0], [5.5, 5.5, np.nan]]
    frame = pd.DataFrame(rows, columns=["x", "y", "facies"])
    mask, sand = np.ones((10, 20), bool), np.full((10, 20), 0.3)
    mask[9], sand[:, 19] = False, 1
    for hard in [
        rows,
        np.array(rows),
        frame,
        frame.convert_dtypes(),
        frame.to_dict("list"),
        frame.to_records(index=False),
    ]:
        with pytest.warns(UserWarning, match="^hard: 1 point"):
            grid = model.simulate((20, 10), hard=hard, mask=mask, trend=[1 - sand, sand])[0, 0]
        assert (grid[2, 1], grid[3, 7]) == (1, 0)
        assert np.isnan(grid[9]).all() and (grid[:9, 19] == 1).all()


def test_results_carry_their_place_into_xarray_files_and_pictures(model, tmp_path):
    grid = model.simulate((20, 10), 3, cell=(10, 20), first_centre=(1005, 2010))
    np.testing.assert_array_equal(grid, model.simulate((20, 10), 3, grid.seed))
    for derived in [grid, grid[1], grid.mean(axis=0), pickle.loads(pickle.dumps(grid))]:
        assert derived.to_xarray().x[-1] == 1195 and derived.to_xarray().y[0] == 2010
    assert grid.to_xarray().attrs["flag_meanings"] == "background channel"
    assert isinstance(grid.mean(), float) and grid.mean(axis=0).facies is None
    for extension in ["gslib", "vti", "csv"]:
        mpsim.write(tmp_path / f"out.{extension}", grid)
    back = mpsim.read(tmp_path / "out.gslib")
    assert (back == grid).all() and back.first_centre == (1005, 2010, 0.5)
    assert mpsim.info(tmp_path / "out.vti")["size"] == [20, 10, 1]
    picture = grid.plot(wells={"x": [1100], "y": [2100]}).axes[2].images[0]
    np.testing.assert_array_equal(picture.get_array(), grid[2, 0])
    assert picture.get_extent() == [1000, 1200, 2000, 2200]


def test_errors_are_ordinary_and_name_the_argument(model, tmp_path):
    (tmp_path / "empty.csv").touch()
    for failing, words, field in [
        (lambda: mpsim.MpsGs(evnts=3).train(IMAGE), "did you mean `events`", "evnts"),
        (lambda: mpsim.MpsGs(events="many").train(IMAGE), "many", "events"),
        (lambda: mpsim.Patches(effort=-1).train(IMAGE), "effort", "effort"),
        (lambda: mpsim.MpsGs().train(RIPPLES), "^ti: ", "ti"),
        (lambda: mpsim.MpsGs().train(np.zeros((2,) * 5)), "axes", "ti"),
        (lambda: mpsim.MpsGs().train(stage=[{"ti": RIPPLES}]), "continuous", "stage[0].ti"),
        (lambda: mpsim.MpsGs().train(), "training image", None),
        (lambda: model.simulate(hard=[[1, 1, 7]]), "^hard: .*7", "hard"),
        (lambda: model.simulate(hard=tmp_path / "empty.csv"), "empty.csv", "hard"),
        (lambda: model.simulate(mask=np.ones((3, 3))), "^mask: ", "mask"),
        (lambda: model.simulate(sise=(3, 3)), "did you mean `size`", "sise"),
        (lambda: model.simulate(n=0), "realizations", None),
        (lambda: model.log_likelihood(IMAGE), "markov-mesh", None),
    ]:
        with pytest.raises(mpsim.Error, match=words) as caught:
            failing()
        assert caught.value.field == field == pickle.loads(pickle.dumps(caught.value)).field
    with pytest.raises(FileNotFoundError):
        mpsim.load(tmp_path / "absent")
    assert issubclass(mpsim.Error, ValueError)


def test_other_threads_run_meanwhile_and_ctrl_c_ends_the_work(model):
    # A shell starts background jobs deaf to Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can only fire if the interpreter is free.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        model.simulate((300, 300), n=1_000_000, threads=1)
    while any(thread.name == "mpsim" for thread in threading.enumerate()):
        time.sleep(0.05)


def test_a_long_run_shows_its_progress(model, monkeypatch, capsys):
    monkeypatch.setattr(mpsim._running, "PATIENCE", 0.001)
    model.simulate((200, 200), n=60)
    assert "of 60 realizations" in capsys.readouterr().err


def test_the_checks_give_the_command_s_figures(model, command, tmp_path):
    grid = model.simulate(n=4, seed=1, cell=(10, 10), hard=WELLS)
    grid.write(tmp_path / "out.gslib")
    IMAGE.write(tmp_path / "ti.gslib")
    WELLS.to_csv(tmp_path / "wells.csv", index=False)
    flags = "out.gslib --ti ti.gslib --hard wells.csv --permeability 0=1,1=50 --rank-by kx --json"
    expected = json.loads(command("validate", *flags.split()))
    given = {"background": 1, "channel": 50}
    verdict = mpsim.validate(
        grid, IMAGE, hard=WELLS, permeability=given, rank_by="kx", report=tmp_path / "out.html"
    )
    assert verdict == expected and "honoured" in repr(verdict)
    np.testing.assert_array_equal(verdict.maps["probability_1"], grid.mean(axis=0))
    np.testing.assert_array_equal(mpsim.upscale(grid, given), expected["permeabilities"])
    assert mpsim.upscale(grid, given, block=(35, 20)).shape == (4, 3, 1, 3, 2)


def test_models_jobs_updates_and_stages_are_those_of_the_command(model, command, tmp_path):
    model.save(tmp_path / "saved")
    command("simulate", "--model", "saved", "--seed", 2, "-o", "out.npy")
    expected = np.load(tmp_path / "out.npy")
    np.testing.assert_array_equal(mpsim.load(tmp_path / "saved").simulate(seed=2), expected)
    (tmp_path / "out.npy").unlink()
    mpsim.run(tmp_path / "out.npy.toml")
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), expected)

    mesh, region = mpsim.MarkovMesh(iterations=500).train(IMAGE), np.zeros((60, 70), bool)
    region[5:55, 20:40] = True
    changed = mesh.simulate(initial=IMAGE, update_region=region, seed=1)[0, 0] != IMAGE[0]
    assert changed.any() and not changed[~region].any()
    assert mesh.log_likelihood(IMAGE) > mesh.log_likelihood(IMAGE[0].T)
    assert (model.simulate(coarse=IMAGE[:, ::2, ::2])[0, :, ::2, ::2] == IMAGE[:, ::2, ::2]).all()
    levees = mpsim.generate("channels", (70, 60), levees=0.5)
    assert len(mpsim.Snesim().train(levees, stage=[{"facies": [1]}, {}]).settings) == 2


def test_a_variogram_study_feeds_a_simulation():
    study = mpsim.variogram(RIPPLES, calibrate=True)
    drawn = mpsim.Sgsim().train(variogram=study).simulate((200, 200), seed=1)
    assert abs(drawn.std() - 1) < 0.1 and "calibrated" in repr(study)
    np.testing.assert_allclose(mpsim.from_scores(mpsim.to_scores(RIPPLES), RIPPLES), RIPPLES)


def test_a_miss_and_an_idle_setting_are_warnings():
    image = mpsim.generate("channels", size=(80, 80, 1))
    with pytest.warns(UserWarning, match="`min_frequency` does nothing"):
        mpsim.MpsGs(min_frequency=0.01).train(image)
    model = mpsim.Snesim(servosystem=0).train(image)
    with pytest.warns(UserWarning, match=r"where 0\.[19]00 is asked"):
        model.simulate(n=4, seed=1, proportions={0: 0.1, 1: 0.9})
    lazy = model.simulate_lazy(n=2, seed=1, proportions={0: 0.1, 1: 0.9})
    with pytest.warns(UserWarning, match=r"where 0\.[19]00 is asked") as caught:
        lazy.compute(scheduler="synchronous")
    assert len(caught) == 1


def test_a_lazy_update_keeps_missing_cells():
    image = mpsim.generate("channels", size=(60, 60, 1))
    old = np.asarray(image, dtype=float)
    old[:, :10] = np.nan
    region = np.zeros(old.shape, bool)
    region[..., :30] = True
    lazy = mpsim.Snesim().train(image).simulate_lazy(seed=1, initial=old, update_region=region)
    assert np.array_equal(np.isnan(lazy.compute()[0]), np.isnan(old))


def test_arrays_need_no_temporary_file(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path / "absent"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    drawn = mpsim.Snesim().train(IMAGE).simulate(n=2, cell=(10, 10), hard=WELLS)
    assert mpsim.validate(drawn, IMAGE, hard=WELLS).summary["honoured"] == 1


def test_a_type_checker_knows_the_settings_and_the_keys(tmp_path):
    from mypy import api

    program = """import mpsim
model = mpsim.Snesim(grids=3, template="ellipsoid").train([[0, 1]], stage=[{"facies": [1]}])
mpsim.Snesim(grids="three")
mpsim.Snesim(gridz=3)
model.simulate(stretch=2)
"""
    report = api.run(["--cache-dir", str(tmp_path), "--config-file", "", "-c", program])[0]
    assert re.findall(r"<string>:(\d): error", report) == ["3", "4", "5"], report
