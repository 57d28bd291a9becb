# Worker processes on this machine.
_target_: pipeline.running.workers.LocalWorkers
n_jobs: ${n_jobs} # how many
