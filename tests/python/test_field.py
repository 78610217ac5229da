"""Field data, against the libraries that own their formats."""

import signal
import subprocess
import sys
import time

import lasio
import numpy as np
import pytest
import rasterio
import wellpathpy
import xarray
from cwrap import open as open_for_c
from PIL import Image, ImageOps
from resdata import ResDataType
from resdata.grid import Grid as Corners
from resdata.grid import GridGenerator
from resdata.resfile import ResdataKW
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOLegacy import vtkStructuredPointsWriter
from vtkmodules.vtkIOXML import (
    vtkXMLImageDataReader,
    vtkXMLImageDataWriter,
    vtkXMLUnstructuredGridReader,
)

import mpsim

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

VALUES = np.random.default_rng(1).normal(size=(5, 70, 90)).astype("f4")


def blocked(hard, size=None, **keys):
    """The data of each cell. All others come out within 0.1 of zero."""
    image = mpsim.generate("layers", (20, 20, 10))
    model = mpsim.Sgsim().train(0.01 * image / np.abs(image).max())
    drawn = model.simulate(size, seed=1, hard=hard, **keys)[0]
    return np.where(np.abs(drawn) < 0.1, np.nan, drawn)


@pytest.mark.parametrize(("version", "wrap", "unit"), [(2.0, False, "m"), (1.2, True, "ft")])
def test_a_log_that_lasio_wrote_gives_the_means_that_lasio_reads(tmp_path, version, wrap, unit):
    metres = np.arange(19.95, 0, -0.1)
    values = np.random.default_rng(1).uniform(1, 2, len(metres))
    values[30:45] = np.nan
    log = lasio.LASFile()
    log.well.WELL = "15/9-F 1"
    log.append_curve("DEPT", metres / {"m": 1, "ft": 0.3048}[unit], unit=unit)
    for name in "ABCDEFGHIJ":
        log.append_curve(name, metres)
    log.append_curve("PHI", values, unit="v/v")
    log.write(str(tmp_path / "a.las"), version=version, wrap=wrap)
    collars = {"well": ["other", "15/9-F 1"], "x": [0.5, 1.5], "y": [0.5, 0.5], "z (m)": [5, 20]}
    cells = blocked({"path": tmp_path / "a.las", "value": "PHI"}, (2, 1, 20), collars=collars)
    read = np.ma.masked_invalid(lasio.read(tmp_path / "a.las")["PHI"])
    expected = read.reshape(20, 10).mean(axis=1).filled(np.nan)
    np.testing.assert_allclose(cells[:, 0, 1], expected, atol=1e-3)


def test_a_deviated_hole_goes_where_wellpathpy_puts_it():
    survey = {"md": [0, 30, 70, 120, 200], "inc": [0, 12, 40, 75, 95], "azi": [0, 20, 50, 80, 130]}
    depths = np.arange(5.0, 200, 13)
    path = wellpathpy.deviation(**survey).minimum_curvature().resample(depths)
    cells = blocked(
        {"md": depths, "value": depths},
        (80, 40, 60),
        cell=(2, 2, 2),
        first_centre=(0, 0, -118),
        collars={"x": [0], "y": [0], "z": [0]},
        surveys=survey,
    )
    z, y, x = np.rint([(118 - path.depth) / 2, path.northing / 2, path.easting / 2]).astype(int)
    np.testing.assert_array_equal(cells[z, y, x], depths)


@pytest.fixture
def faulted(tmp_path):
    """A grid that resdata made and wrote, and resdata's own view of it."""
    dims, sides = (6, 5, 4), (50, 40, 3)
    zcorn = GridGenerator.create_zcorn(
        dims, sides, offset=1, irregular=True, irregular_offset=True, faults=True
    )
    coord = np.array(GridGenerator.create_coord(dims, sides), float).reshape(-1, 2, 3)
    coord[..., 1] *= -1
    coord[:, 1, 0] += 5
    active = np.ones(120, int)
    active[[7, 50]] = 0
    grid = Corners.create(
        dims,
        *(
            keyword(name, numbers)
            for name, numbers in [("ZCORN", zcorn), ("COORD", coord.ravel()), ("ACTNUM", active)]
        ),
    )
    with open_for_c(str(tmp_path / "grid.grdecl"), "w") as file:
        grid.save_grdecl(file)
    return tmp_path / "grid.grdecl", Corners.load_from_grdecl(str(tmp_path / "grid.grdecl"))


def keyword(name, numbers):
    kind = ResDataType.RD_INT if name == "ACTNUM" else ResDataType.RD_FLOAT
    array = ResdataKW(name, len(numbers), kind)
    array.numpy_view()[:] = numbers
    return array


def test_samples_land_in_resdata_s_cells_and_come_out_in_its_order(faulted, tmp_path):
    path, grid = faulted
    cells = [cell for cell in range(120) if grid.active(global_index=cell)]
    x, y, depth = np.transpose([grid.get_xyz(global_index=cell) for cell in cells])
    wells = {"x": x, "y": y, "TVDSS": depth, "value": np.add(cells, 1.5)}
    model = mpsim.Sgsim().train(mpsim.generate("layers", (20, 20, 10)))
    drawn = model.simulate(grid=path, hard=wells)[0]
    assert np.isnan(drawn).sum() == 2

    drawn.write(tmp_path / "poro.inc", name="PORO")
    words = (tmp_path / "poro.inc").read_text().split("\nPORO\n")[1].split()
    np.testing.assert_array_equal(np.array(words[:-1], float)[cells], wells["value"])
    np.testing.assert_array_equal(mpsim.read(tmp_path / "poro.inc", path, missing=0), drawn)

    drawn.write(tmp_path / "out.vtu")
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "out.vtu"))
    sizes, centres = vtkCellSizeFilter(), vtkCellCenters()
    for step in (sizes, centres):
        step.SetInputConnection(reader.GetOutputPort())
        step.Update()
    order = np.argsort(vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("value")))
    points = vtk_to_numpy(centres.GetOutput().GetPoints().GetData())[order]
    np.testing.assert_allclose(points, np.transpose([x, y, -depth]), atol=1e-3)
    assert vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume")).min() > 0


@pytest.mark.parametrize("compress", ["none", "lzw"])
@pytest.mark.parametrize("interleave", ["band", "pixel"])
def test_a_tiled_colour_raster_has_rasterio_s_cells_and_gaps(tmp_path, interleave, compress):
    greys = (VALUES[0] > 0).astype("u1") + (VALUES[0] > 1)
    profile = {"width": 90, "height": 70, "count": 3, "dtype": "uint8", "nodata": 2}
    profile |= {"tiled": True, "blockxsize": 32, "blockysize": 16, "compress": compress}
    place = rasterio.Affine.scale(10, -20)
    with rasterio.open(
        tmp_path / "a.tif", "w", transform=place, interleave=interleave, **profile
    ) as raster:
        raster.write(np.stack([greys] * 3))
    expected = np.where(greys == 2, np.nan, greys)[::-1]
    np.testing.assert_array_equal(mpsim.read(tmp_path / "a.tif")[0], expected)


@pytest.mark.parametrize("interleave", ["band", "pixel"])
def test_a_turned_raster_of_several_bands_lies_where_rasterio_says(tmp_path, interleave):
    place = rasterio.Affine.translation(5e5, 6e6) * rasterio.Affine.rotation(-25)
    place *= rasterio.Affine.scale(10, -20)
    bands = np.where(VALUES > 2, -32768, VALUES)
    profile = {"width": 90, "height": 70, "count": 5, "dtype": "float32", "nodata": -32768}
    with rasterio.open(
        tmp_path / "a.tif", "w", transform=place, interleave=interleave, **profile
    ) as raster:
        raster.write(bands)
        raster.build_overviews([2])
        south_west = raster.xy(69, 0)
    grid = mpsim.read(tmp_path / "a.tif", variable=4)
    np.testing.assert_array_equal(grid[0], np.where(VALUES > 2, np.nan, VALUES)[3, ::-1])
    np.testing.assert_allclose([*grid.first_centre[:2], grid.site["azimuth"]], [*south_west, 25])

    grid.write(tmp_path / "a.vti")
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(tmp_path / "a.vti"))
    reader.Update()
    north_east = [0.0] * 3
    reader.GetOutput().TransformContinuousIndexToPhysicalPoint(90, 70, 0, north_east)
    np.testing.assert_allclose(north_east[:2], place * (90, 0))


def test_pictures_look_as_pillow_shows_them(tmp_path):
    codes = (VALUES[0] > 0).astype("u1") + (VALUES[1] > 1)
    indexed = Image.fromarray(codes).convert("P")
    indexed.save(tmp_path / "palette.tif")
    Image.fromarray(codes > 0).save(tmp_path / "bits.tif")
    Image.fromarray(np.array([[9, 0, 0], [0, 90, 0], [0, 200, 9]], "u1")[codes]).save(
        tmp_path / "rgb.tif"
    )
    for name, expected in [("palette", codes), ("bits", codes > 0), ("rgb", codes)]:
        np.testing.assert_array_equal(mpsim.read(tmp_path / f"{name}.tif")[0], expected[::-1])
    indexed.save(tmp_path / "stack.tif", save_all=True, append_images=[indexed] * 2)
    assert mpsim.read(tmp_path / "stack.tif").shape == (3, 70, 90)

    for orientation in range(1, 9):
        exif = Image.Exif()
        exif[274] = orientation
        Image.fromarray(100 * codes).save(tmp_path / "a.jpg", exif=exif)
        shown = np.asarray(ImageOps.exif_transpose(Image.open(tmp_path / "a.jpg")))
        np.testing.assert_allclose(mpsim.read(tmp_path / "a.jpg")[0], shown[::-1], atol=2)


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("a.vti", []),
        ("a.vti", ["SetDataModeToBinary", "SetCompressorTypeToLZ4"]),
        ("a.vti", ["EncodeAppendedDataOff", "SetCompressorTypeToNone"]),
        ("a.vtk", []),
        ("a.vtk", ["SetFileTypeToBinary"]),
    ],
)
def test_we_read_the_arrays_that_vtk_writes(tmp_path, name, steps):
    image = vtkImageData()
    image.SetDimensions(90, 70, 5)
    for label, values in [("first one", VALUES), ("second", (10 * VALUES).astype("i2"))]:
        array = numpy_to_vtk(values.ravel(), deep=True)
        array.SetName(label)
        array.GetRange(-1)
        image.GetPointData().AddArray(array)
    writer = vtkXMLImageDataWriter() if name.endswith("vti") else vtkStructuredPointsWriter()
    writer.SetInputData(image)
    writer.SetFileName(str(tmp_path / name))
    for step in steps:
        getattr(writer, step)()
    writer.Write()
    np.testing.assert_allclose(mpsim.read(tmp_path / name, variable="first one"), VALUES, rtol=1e-5)
    second = mpsim.read(tmp_path / name, variable="second")
    np.testing.assert_array_equal(second, (10 * VALUES).astype("i2"))


def test_named_axes_are_put_in_order(tmp_path):
    def as_written(array):
        mpsim.write(tmp_path / "a.vti", array)
        return mpsim.read(tmp_path / "a.vti")

    bare = xarray.DataArray(VALUES, dims=["z", "y", "x"])
    np.testing.assert_array_equal(as_written(bare.transpose("x", "z", "y")), VALUES)
    coordinates = {"depth": np.arange(5) + 10, "lat": 50 - np.arange(70), "lon": np.arange(90)}
    globe = xarray.DataArray(VALUES[::-1, ::-1], coordinates).transpose("lon", "lat", "depth")
    np.testing.assert_array_equal(as_written(globe), VALUES)
    assert as_written(globe).first_centre == (0, -19, -14)
    assert as_written(bare.isel(y=0).T).shape == (5, 1, 90)
    with pytest.warns(UserWarning, match="call them x, y and z"):
        as_written(xarray.DataArray(VALUES[0], dims=["u", "v"]))

    model = mpsim.Sisim().train(mpsim.generate("ellipses", (60, 60)))
    sand = xarray.DataArray(np.tile(np.arange(30) < 15, (1, 30, 1)), dims=["facies", "y", "x"])
    drawn = model.simulate((30, 30), seed=1, trend=sand.transpose("x", "y", "facies"))
    np.testing.assert_array_equal(drawn[0], sand)


def test_info_gives_the_blocking_of_named_logs():
    logs = {"x": [0.5] * 3, "y": [0.5] * 3, "z": [2] * 3, "from": [0, 0.8, 1], "to": [0.8, 1, 2]}
    logs["lithology"] = ["sand", "clay", "clay"]
    blocking = mpsim.info(logs, size=(1, 1, 2))["blocking"]
    assert [facies["name"] for facies in blocking["facies"]] == ["sand", "clay"]
    assert blocking["kept"] == pytest.approx(0.9, abs=1e-3)


def test_sigterm_leaves_no_unfinished_file(tmp_path):
    mpsim.generate("channels", (64, 64)).write(tmp_path / "ti.gslib")
    (tmp_path / "job.toml").write_text("ti='ti.gslib'\nrealizations=1000000\noutput='out.gslib'")
    script = "import mpsim; mpsim.run('job.toml', progress=False)"
    child = subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path)
    while sum(path.lstat().st_size for path in tmp_path.glob(".*.part") if path.exists()) == 0:
        assert child.poll() is None
        time.sleep(0.05)
    child.terminate()
    assert child.wait() == -signal.SIGTERM
    assert not list(tmp_path.glob(".*.part"))
