"""What do realizations of a training image look like?"""

import mpsim

image = mpsim.generate("channels", seed=2)
model = mpsim.MpsGs().train(image)
model.simulate(size=(200, 150), n=3, seed=1).plot().savefig("01_first_realizations.png")
