"""How do I put each part of a non-stationary image where it belongs?"""

import numpy as np

import mpsim

# Thin channels in the south of the image, and wide ones in the north.
halves = [mpsim.generate("channels", (250, 125), width=width)[0] for width in (4, 12)]
image = np.vstack(halves)
northing = np.indices(image.shape)[0] / 250

# On the grid they are to be wide in the middle.
y, x = np.indices((250, 250))
closeness = 1 - np.hypot(x - 125, y - 125) / 180

model = mpsim.MpsGs().train(image, ti_guide=northing)
model.simulate(n=3, seed=1, guide=closeness).plot().savefig("10_guide.png")
