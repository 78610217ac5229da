"""What could lie in the gaps of a map?"""

import numpy as np

import mpsim

gappy = np.array(mpsim.generate("ripples", (150, 150))[0])
gappy[50:90, 30:80] = np.nan
gappy[:, 110:118] = np.nan

filled = mpsim.fill(gappy, n=2, seed=1)
mpsim.Grid(np.concatenate([gappy[None, None], filled])).plot().savefig("11_gaps.png")
