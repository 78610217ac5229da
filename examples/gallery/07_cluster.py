"""How do I reduce an ensemble on a cluster, without ever holding it?"""

from distributed import Client

import mpsim

if __name__ == "__main__":
    model = mpsim.MpsGs().train(mpsim.generate("channels", seed=2))
    ensemble = model.simulate_lazy((150, 100), n=100, seed=1, hard=[[75, 50, 1]])
    # Give the address of your scheduler in place of these local workers.
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None):
        probability = ensemble.mean(axis=0).compute()
    mpsim.Grid(probability).plot().savefig("07_cluster.png")
