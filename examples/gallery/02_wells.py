"""How much do wells tell about the cells between them?"""

import numpy as np

import mpsim

image, truth = mpsim.generate("channels", seed=2), mpsim.generate("channels", seed=3)
x, y = np.random.default_rng(1).integers(250, size=(2, 80))
wells = {"x": x + 0.5, "y": y + 0.5, "facies": truth[0, y, x]}

realizations = mpsim.MpsGs().train(image).simulate(n=50, seed=1, hard=wells)
verdict = mpsim.validate(realizations, image, hard=wells, truth=truth)
print(verdict)
verdict.maps["probability_1"].plot(wells=wells).savefig("02_wells.png")
