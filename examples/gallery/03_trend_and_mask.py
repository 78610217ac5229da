"""How do I make a round field sandier to the east?"""

import numpy as np

import mpsim

y, x = np.mgrid[:200, :200]
sand = 0.05 + 0.5 * x / 200
field = np.hypot(x - 100, y - 100) < 100

model = mpsim.MpsGs().train(mpsim.generate("lobes"))
realizations = model.simulate((200, 200), n=3, seed=1, trend=[1 - sand, sand], mask=field)
realizations.plot().savefig("03_trend_and_mask.png")
