"""Our output, opened by readers that we did not write."""

import csv
import os
import subprocess

import numpy as np
import pytest
from resdata.grid import Grid
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

CODES = np.random.default_rng(1).choice([1, 2, 300], size=(2, 3, 4))
VALUES = np.random.default_rng(2).normal(size=(2, 3, 4))
NAME = 'sand & <clay> "1"'


def mpsim(*arguments):
    subprocess.run([os.environ["MPSIM"], *map(str, arguments)], check=True)


def converted(folder, array, extension, name=NAME):
    source, target = folder / "in.gslib", folder / f"out.{extension}"
    rows = "\n".join(map(repr, array.ravel().tolist()))
    source.write_text(f"title\n1 4 3 2 105 210 1 10 20 2 1\n{name}\n{rows}\n")
    mpsim("convert", source, target)
    return target


@pytest.mark.parametrize("array", [CODES, VALUES])
def test_numpy_reads_npy_and_text(tmp_path, array):
    np.testing.assert_array_equal(np.load(converted(tmp_path, array, "npy")), array)
    for extension in ["gslib", "sgems", "gslib.gz"]:
        read = np.loadtxt(converted(tmp_path, array, extension), skiprows=3)
        np.testing.assert_array_equal(read, array.ravel())


@pytest.mark.parametrize("dtype", ["u2", ">i4", "<i8", ">f4", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_we_read_what_numpy_saves(tmp_path, dtype, order):
    np.save(tmp_path / "in.npy", CODES.astype(dtype, order=order))
    mpsim("convert", tmp_path / "in.npy", tmp_path / "out.gslib")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "out.gslib", skiprows=3), CODES.ravel())


@pytest.mark.parametrize("array", [CODES, VALUES])
def test_vtk_reads_vti(tmp_path, array):
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(converted(tmp_path, array, "vti")))
    reader.Update()
    image = reader.GetOutput()
    assert image.GetBounds() == (100, 140, 200, 260, 0, 4)
    np.testing.assert_array_equal(vtk_to_numpy(image.GetCellData().GetArray(NAME)), array.ravel())


def test_resdata_reads_grdecl_from_the_top_down(tmp_path):
    path = converted(tmp_path, CODES, "grdecl", "FACIES")
    grid = Grid.load_from_grdecl(str(path))
    assert grid.get_dims()[:3] == (4, 3, 2)
    assert grid.get_xyz(ijk=(0, 0, 0)) == pytest.approx((105, 210, -3))
    assert grid.get_xyz(ijk=(3, 2, 1)) == pytest.approx((135, 250, -1))
    words = path.read_text().split("\nFACIES\n")[1].split("/")[0].split()
    runs = [word.rpartition("*") for word in words]
    codes = [int(code) for count, _, code in runs for _ in range(int(count or 1))]
    np.testing.assert_array_equal(codes, CODES[::-1].ravel())


def test_csv_has_a_row_for_each_cell(tmp_path):
    with open(converted(tmp_path, CODES, "csv"), encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["x", "y", "z", NAME]
    table = np.array(rows, dtype=float)
    np.testing.assert_array_equal(table[[0, -1], :3], [[105, 210, 1], [135, 250, 3]])
    np.testing.assert_array_equal(table[:, 3], CODES.ravel())


def test_an_ensemble_is_indexed_by_realization_z_y_x(tmp_path):
    image, output = tmp_path / "ti.gslib", tmp_path / "out.npy"
    mpsim("generate", "ellipses", "--size", "40x40", "-o", image)
    mpsim("simulate", "--ti", image, "--size", "9x7", "-q", "-o", output)
    assert np.load(output).shape == (1, 1, 7, 9)
