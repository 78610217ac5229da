"""Does a calibrated variogram predict flow better? This follows Deutsch and Gringarten (2000).

Give the path of a continuous image, or none for synthetic ripples.
"""

import sys

import numpy as np

import mpsim

raw = mpsim.read(sys.argv[1], kind="continuous") if sys.argv[1:] else mpsim.generate("ripples")
image = mpsim.to_scores(raw)
size = image.shape[::-1]

fields = {"image": image[None]}
for name in ["fitted", "calibrated"]:
    study = mpsim.variogram(image, calibrate=name == "calibrated")
    fields[name] = mpsim.Sgsim().train(variogram=study).simulate(size, n=20, seed=1)
fields["annealed"] = mpsim.Anneal(preset="published").train(image).simulate(n=4, seed=1)
print(study, "\n")

print("permeability along x of blocks of 10 by 10 cells\n              mean  variance")
for name, scores in fields.items():
    blocks = mpsim.upscale(30 * np.exp(scores), block=(10, 10))[:, 0]
    print(f"{name:11} {blocks.mean():6.1f} {blocks.var():9.0f}")

picture = mpsim.Grid(np.stack([scores[0] for scores in fields.values()])).plot()
for panel, name in zip(picture.axes, fields, strict=False):
    panel.set_title(name)
picture.savefig("06_variogram_calibration.png")
