# healthsweep run workflow.yaml --out study.zarr --cluster cluster.yaml
type: slurm                       # or pbs, sge, lsf
cores: 8                          # per job; each gets a worker
memory: 16GB                      # per job
walltime: "01:00:00"
adapt: {minimum: 1, maximum: 10}  # or a fixed number, as `jobs: 4`
# queue: short
# account: my-project
# interface: ib0                  # the cluster's own network, which the jobs must be able to reach
# setup: [module load python]     # the jobs use the same Python as the command
