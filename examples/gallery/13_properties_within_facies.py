"""How do I give each facies a porosity of its own?"""

from pathlib import Path

import mpsim

# GSLIB's lines: one structure and the nugget; its type, sill and angles; its ranges.
Path("shale.txt").write_text("1 0\n1 0.0002 0 0 0\n10 10 1\n")
Path("sand.txt").write_text("1 0\n1 0.001 90 0 0\n60 15 1\n")

model = mpsim.MpsGs().train(
    mpsim.generate("channels"),
    property=[
        {"name": "porosity", "facies": 0, "variogram": "shale.txt", "settings": {"mean": 0.08}},
        {"name": "porosity", "facies": 1, "variogram": "sand.txt", "settings": {"mean": 0.24}},
    ],
)
well = {"x": [100.5], "y": [100.5], "facies": ["channel"], "porosity": [0.3]}
drawn = model.simulate_variables(n=3, seed=1, hard=well)
drawn["porosity"].plot(wells=well).savefig("13_properties_within_facies.png")
