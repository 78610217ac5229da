"""How do I refine a coarse model without leaving its blocks in it?"""

import mpsim

coarse = mpsim.generate("channels", seed=3)[:, ::4, ::4]
model = mpsim.Snesim().train(mpsim.generate("channels", seed=2))
model.simulate(coarse=coarse, factor=(4, 4, 1), n=2, seed=1).plot().savefig("04_downscale.png")
