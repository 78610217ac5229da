"""How do I simulate a continuous texture through my samples?"""

import numpy as np

import mpsim

image, truth = mpsim.generate("ripples", seed=1), mpsim.generate("ripples", seed=2)
x, y = np.random.default_rng(1).integers(250, size=(2, 60))
samples = {"x": x + 0.5, "y": y + 0.5, "value": truth[0, y, x]}

realizations = mpsim.Patches().train(image).simulate(n=3, seed=1, hard=samples)
print(mpsim.validate(realizations, image, hard=samples))
realizations.plot(wells=samples).savefig("08_continuous.png")
