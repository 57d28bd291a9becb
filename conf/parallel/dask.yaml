# A Dask cluster. Needs the dask extra.
_target_: pipeline.running.dask.DaskWorkers
address: null # a scheduler, such as tcp://host:8786; by default a cluster starts on this machine
n_jobs: ${n_jobs} # the workers of that local cluster; for a scheduler, the most to expect
timeout: 60 # seconds to wait for the scheduler, and then for its first worker
