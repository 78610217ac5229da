"""Has other libraries write one small map in each of these files. Run it in this folder."""

import numpy as np
import rasterio
from PIL import Image
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOLegacy import vtkStructuredPointsWriter
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

# Indexed [y, x], on cells of 10 by 20 from the corner (100, 200).
MAP = np.array([[1, 2, 5, 5], [1, 1, 2, 5], [2, 1, 1, 1]], "u1")
TILES = {"compress": "lzw", "tiled": True, "blockxsize": 16, "blockysize": 16}

for name, dtype, options in [
    ("lzw.tif", "int16", {"compress": "lzw", "predictor": 2}),
    ("deflate.tif", "float32", {"compress": "deflate", "bigtiff": "yes", "endianness": "big"}),
    ("tiled.tif", "uint8", TILES),
    ("planes.tif", "uint8", {"count": 3, "interleave": "band", **TILES}),
    ("gdal.asc", "int16", {"driver": "AAIGrid"}),
]:
    place = rasterio.Affine(10, 0, 100, 0, -20, 260)
    profile = {"width": 4, "height": 3, "count": 1, "dtype": dtype, **options}
    with rasterio.open(name, "w", transform=place, **profile) as raster:
        raster.write(np.stack([MAP[::-1].astype(dtype)] * raster.count))

image = vtkImageData()
image.SetDimensions(5, 4, 2)
image.SetOrigin(100, 200, 0)
image.SetSpacing(10, 20, 1)
image.GetCellData().SetScalars(numpy_to_vtk(MAP.ravel(), deep=True))
for name, steps in [
    ("zlib.vti", []),
    ("raw.vti", ["EncodeAppendedDataOff", "SetHeaderTypeToUInt64", "SetCompressorTypeToLZ4"]),
    ("inline.vti", ["SetDataModeToBinary", "SetCompressorTypeToNone", "SetByteOrderToBigEndian"]),
    ("text.vtk", []),
    ("binary.vtk", ["SetFileTypeToBinary"]),
]:
    writer = vtkXMLImageDataWriter() if name.endswith("vti") else vtkStructuredPointsWriter()
    writer.SetInputData(image)
    writer.SetFileName(name)
    for step in steps:
        getattr(writer, step)()
    writer.Write()

Image.fromarray(40 * MAP[::-1]).save("photograph.jpg", quality=100)
