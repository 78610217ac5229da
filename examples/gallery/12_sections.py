"""How do I get a 3D model from a map and an outcrop?"""

import mpsim

volume = mpsim.generate("ellipses", (140, 140, 60))
plan, outcrop = volume[30], volume[:, 70]

model = mpsim.Patches().train(ti_xy=plan, ti_xz=outcrop)
realizations = model.simulate((80, 80, 30), n=3, seed=1)
print(mpsim.validate(realizations, ti_xy=plan, ti_xz=outcrop))
realizations.plot().savefig("12_sections.png")
