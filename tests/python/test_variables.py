"""Values, several variables, guides and gaps, against the command."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray

import mpsim

FACIES = mpsim.generate("channels", (70, 60))
RIPPLES = mpsim.generate("ripples", (70, 60))
IMAGE = {"facies": FACIES, "porosity": 0.1 + 0.15 * FACIES + 0.01 * RIPPLES}
WELLS = pd.DataFrame({"x": [3.5, 9.5], "y": [2.5, 7.5], "facies": [1, 0], "porosity": [0.25, None]})


def test_several_variables_give_the_command_s_numbers_in_every_container(command, tmp_path):
    mpsim.write(tmp_path / "ti.gslib", IMAGE)
    WELLS.to_csv(tmp_path / "wells.csv", index=False)
    flags = "--variables facies,porosity --hard wells.csv --size 30x20 -n 3 --seed 4 -o out.csv"
    command("simulate", "--ti", "ti.gslib", *flags.split())
    table = pd.read_csv(tmp_path / "out.csv", float_precision="round_trip")
    for image in [IMAGE, mpsim.Variables(IMAGE).to_xarray()]:
        model = pickle.loads(pickle.dumps(mpsim.Patches().train(image)))
        drawn = model.simulate((30, 20), 3, 4, hard=WELLS)
        lazy = model.simulate_xarray((30, 20), 3, 4, hard=WELLS)
        xarray.testing.assert_equal(lazy.compute().drop_vars("realization"), drawn.to_xarray())
        for name, grid in drawn.items():
            np.testing.assert_array_equal(grid[2].ravel(), table[f"{name}__real2"])
    assert drawn["facies"].dtype == np.uint8 and (drawn["porosity"][:, 0, 2, 3] == 0.25).all()
    verdict = mpsim.validate(drawn, IMAGE, hard=WELLS)
    assert verdict["parts"][0]["summary"]["honoured"] == 1
    assert verdict["cross_plots"][0]["correlation"] > 0.9


def test_a_local_mean_a_histogram_and_guides_come_as_arrays():
    model = mpsim.Patches().train(RIPPLES)
    ramp = np.indices((60, 70))[1] / 10
    drawn = np.asarray(model.simulate(n=20, seed=1, trend=1 + ramp))
    bands = [grid.reshape(-1, 7, 10).mean((0, 2)) for grid in (drawn, 1 + ramp)]
    np.testing.assert_allclose(*bands, rtol=0.08)
    assert drawn.min() >= 0
    skewed = model.simulate(seed=1, histogram=np.random.default_rng(1).lognormal(size=5000))
    assert abs(np.median(skewed) - 1) < 0.2 and skewed.min() > 0
    guided = mpsim.Patches().train(RIPPLES, ti_guide=[ramp, ramp[::-1, ::-1]])
    with pytest.warns(UserWarning, match="guide 2 leaves the image's range"):
        guided.simulate(guide=[ramp, ramp + 3], guide_weight=1)


@pytest.mark.parametrize("image", [FACIES, RIPPLES])
def test_gaps_are_filled_and_the_rest_is_kept(image):
    gappy = np.array(image, float)
    gappy[:, 20:30, 30:45] = np.nan
    filled = mpsim.fill(gappy, 2, seed=1)
    assert (filled[:, ~np.isnan(gappy)] == gappy[~np.isnan(gappy)]).all()
    assert not np.isnan(filled).any() and (filled[0] != filled[1]).any()


def test_lists_of_trends_and_of_soft_data_and_one_angle():
    y, x = np.indices((80, 80))
    sand = np.where(x < 40, 0.18, 0.4)
    trends = [
        {"path": np.stack([1 - sand, sand]), "of": "facies"},
        {"path": np.where(y < 40, 0.12, 0.17), "of": "porosity"},
    ]
    drawn = mpsim.Patches().train(IMAGE).simulate((80, 80), 6, 1, trend=trends, rotation=90)
    facies, porosity = (np.asarray(drawn[name], float) for name in IMAGE)
    assert [facies[..., :40].mean(), facies[..., 40:].mean()] == pytest.approx(
        [0.18, 0.4], abs=0.05
    )
    assert [porosity[..., :40, :].mean(), porosity[..., 40:, :].mean()] == pytest.approx(
        [0.12, 0.17], abs=0.01
    )
    assert np.abs(np.diff(facies, axis=-2)).mean() < np.abs(np.diff(facies, axis=-1)).mean()

    point = {"x": [10.5], "y": [20.5], "p0": [0.02], "p1": [0.98]}
    drawn = (
        mpsim.MpsGs()
        .train(FACIES)
        .simulate((80, 80), 12, 1, soft=[np.stack([1 - sand, sand]), point])
    )
    assert drawn[:, 0, 20, 10].mean() > 0.7
    assert drawn[..., 40:].mean() == pytest.approx(0.4, abs=0.05)


def test_a_part_of_a_grid_keeps_its_place(tmp_path):
    drawn = (
        mpsim.MpsGs()
        .train(FACIES)
        .simulate((40, 30), 2, 1, cell=(10, 20), first_centre=(1005, 2010))
    )
    part = drawn[1, :, 5:25:2, 10:]
    assert (part.first_centre[:2], part.cell[:2]) == ((1105, 2110), (10, 40))
    part.write(tmp_path / "part.vti")
    assert mpsim.read(tmp_path / "part.vti").first_centre[:2] == (1105, 2110)


def test_values_are_cross_validated():
    y, x = np.unravel_index(np.arange(200) * 37 % 2400, (40, 60))
    samples = {"x": x + 0.5, "y": y + 0.5, "value": np.asarray(RIPPLES).squeeze()[y + 15, x + 5]}
    images = {"turned": np.asarray(RIPPLES).squeeze().T, "right": RIPPLES}
    candidates = {name: (mpsim.Patches(), image) for name, image in images.items()}
    verdict = mpsim.crossvalidate(candidates, samples, size=(60, 40), n=4, folds=2, seed=1)
    assert verdict["simulators"][0]["index"] == 1


def test_a_blind_test_finds_a_held_mean_too_sure():
    image = mpsim.generate("ripples", size=(300, 200))
    found = {
        fluctuation: mpsim.blindtest(
            mpsim.Patches(), image, size=(30, 30), wells=3, n=6, fluctuation=fluctuation
        )["quantities"][0]
        for fluctuation in ("natural", "none")
    }
    assert found["natural"]["quantity"].startswith("mean")
    assert found["natural"]["covered"] > 0.62
    assert found["natural"]["stated_error"] > found["none"]["stated_error"]
