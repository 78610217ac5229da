"""How do I simulate facies and porosity together?"""

import mpsim

facies = mpsim.generate("channels")
image = {"facies": facies, "porosity": 0.08 + 0.17 * facies + 0.02 * mpsim.generate("ripples")}
well = {"x": [100.5], "y": [100.5], "facies": ["channel"], "porosity": [0.25]}

drawn = mpsim.Patches().train(image).simulate_variables(n=3, seed=1, hard=well)
print(mpsim.validate(drawn, image, hard=well))
drawn["porosity"].plot(wells=well).savefig("09_several_variables.png")
