"""How do the methods compare on one image? This follows Lyster (2009), chapter 5.

Give the path of an image, or none for synthetic channels.
"""

import sys
import time

import numpy as np

import mpsim

image = mpsim.read(sys.argv[1]) if len(sys.argv) > 1 else mpsim.generate("channels", seed=2)
methods = [mpsim.MpsGs(), mpsim.MpsGs(preset="published"), mpsim.Snesim()]
methods += [mpsim.MarkovMesh(), mpsim.MpsRp(), mpsim.Sisim()]
figures = ["prop", "mph", "mph4", "vario", "conn", "bodies"]

print(f"{'':22} seconds", *(f"{name:>6}" for name in figures))
names, firsts = [], []
for method in methods:
    start = time.process_time()
    realizations = method.train(image).simulate(n=10, seed=1)
    seconds = time.process_time() - start
    summary = mpsim.validate(realizations, image).summary
    names.append(f"{method.name} {method.preset}")
    firsts.append(realizations[0])
    print(f"{names[-1]:22} {seconds:7.2f}", *(f"{summary[name]:6.3f}" for name in figures))

picture = mpsim.Grid(np.stack(firsts), facies=image.facies).plot()
for panel, name in zip(picture.axes, names, strict=False):
    panel.set_title(name)
picture.savefig("05_compare_methods.png")
