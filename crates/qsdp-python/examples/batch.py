"""Repair a batch of correlation matrices on a local Dask cluster."""

import numpy as np
import qsdp
from dask.distributed import Client

if __name__ == "__main__":
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (8, 30, 30))
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        futures = client.map(qsdp.nearest_correlation, [a + a.T for a in noise], threads=1)
        for result in client.gather(futures):
            print(result.status, f"{result.distance:.4f}")
