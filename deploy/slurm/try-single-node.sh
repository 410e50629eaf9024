#!/usr/bin/env bash
# Runs sweeps through `--cluster` on a throwaway one-node SLURM, and compares them with a local run.
# Needs root, `healthsweep` and its `python` on the path, and these Debian packages:
#   slurmctld slurmd slurm-client munge iproute2
# Everything lives in namespaces of its own, so nothing listens on the machine or outlives this.
set -euo pipefail
if [[ ${1:-} != inside ]]; then
    exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" inside
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"
hostname localhost
ip link set lo up
# SLURM resolves no name on a machine that has only a loopback address.
ip link add inner type veth peer name outer
ip address add 10.0.0.1/24 dev inner
ip link set inner up
ip link set outer up

export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MpiDefault=none
NodeName=localhost CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
END
mkdir state spool
mungekey --create --keyfile="$work/munge.key"
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --log-file="$work/munge.log" --seed-file="$work/munge.seed"
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D >slurmd.log 2>&1 &

wait_for() {
    for _ in $(seq 120); do
        [[ $("${@:2}" 2>/dev/null) == "$1" ]] && return
        sleep 0.5
    done
    echo "'${*:2}' never printed '$1'" >&2
    tail slurmctld.log slurmd.log >&2
    exit 1
}
wait_for idle sinfo --noheader --format=%T

healthsweep init study >/dev/null
sweep() { healthsweep run study/workflow.yaml --draws 512 --out "$@" >/dev/null; }
sweep local.zarr
common='type: slurm, cores: 1, memory: 1900MB, walltime: "00:10:00", wait_minutes: 3'
echo "{$common, jobs: 2}" >fixed.yaml
echo "{$common, adapt: {maximum: 2}, interface: inner}" >adaptive.yaml
echo "{${common/cores: 1/cores: 2}}" >replaced.yaml
for kind in fixed adaptive replaced; do
    if [[ $kind == replaced ]]; then
        (until [[ -e replaced.zarr/zarr.json ]]; do sleep 0.05; done && scancel --me) &
    fi
    sweep "$kind.zarr" --cluster "$kind.yaml"
    wait_for "" squeue --noheader
    python - "$kind.zarr" <<'END'
import sys
import xarray as xr

for group in ("parameters", "outcomes", "summary", "evppi"):
    stores = (xr.open_zarr(store, group=group) for store in ("local.zarr", sys.argv[1]))
    xr.testing.assert_allclose(*stores, rtol=1e-9, atol=1e-9)
END
    echo "$kind: the store equals the local run's, and no job is left"
done

refused() {
    echo "{$common, $1}" >refused.yaml
    status=0
    sweep refused.zarr --cluster refused.yaml 2>said || status=$?
    [[ $status == 2 && ! -e refused.zarr ]] && grep "$2" said || { cat said; exit 1; }
}
refused "queue: nowhere" "could not be submitted"
refused "setup: [no-such-program, exit 1]" "command not found"
(wait_for PENDING squeue --noheader --format=%T && sleep 2 && scancel --me) &
refused "options: {job_extra_directives: [--hold]}" "wrote nothing"
echo "jobs that are refused, die at once or are removed from the queue: exit 2, and no store"
