"""How much sand is there, and how far can that forecast be trusted?"""

import matplotlib.pyplot as plt
import numpy as np

import mpsim

image = mpsim.generate("channels", (500, 500), seed=2)
truth = mpsim.generate("channels", (500, 500), seed=3)[0, :80, :80]
x, y = np.random.default_rng(1).integers(80, size=(2, 30))
wells = {"x": x + 0.5, "y": y + 0.5, "facies": truth[y, x]}

model = mpsim.MpsGs().train(image)
ensembles = {
    "held to the image": model.simulate((80, 80), n=60, seed=1, hard=wells, fluctuation="none"),
    "no wells": model.simulate((80, 80), n=60, seed=1),
    "30 wells": model.simulate((80, 80), n=60, seed=1, hard=wells),
}
for name, realizations in ensembles.items():
    plt.ecdf(np.asarray(realizations).mean(axis=(1, 2, 3)), label=name)
plt.axvline(np.mean(truth), color="black", label="truth")
plt.xlabel("share of sand")
plt.legend()
plt.savefig("14_uncertainty.png")

print(mpsim.blindtest(mpsim.MpsGs(), image, size=(80, 80), hard=wells, truths=20, n=10))
