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
    plain = model.simulate(seed=1)
    ramp = np.indices((60, 70))[1] / 10
    np.testing.assert_allclose(model.simulate(seed=1, trend=ramp), plain + ramp - RIPPLES.mean())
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
