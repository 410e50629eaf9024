"""Several hosts on one switch: network namespaces, from which there is no route to anywhere else.

They lie in a user namespace, so they need no root, and they vanish with their processes.
"""

import shutil
import subprocess
import sys

from tests.pipeline.sweep.processes import wait_until
from tests.support import SCRIPTS, missing, run_program

ADDRESSES = {
    name: f"10.77.0.{number}"
    for number, name in enumerate(("scheduler", "client", "storage", "worker1", "worker2"), 1)
}
SCHEDULER = f"tcp://{ADDRESSES['scheduler']}:8786"
_NO_DASHBOARD = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_ENVIRONMENT = (f"AWS_ENDPOINT_URL=http://{ADDRESSES['storage']}:8333", "no_proxy=*")


class Hosts:
    def __init__(self, processes):
        if not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
            missing("iproute2, unshare and nsenter, to make several hosts")
        self._processes, self._holders = processes, {}
        self._hold("switch", "unshare", "--map-root-user", "--net", "--uts")
        self._shell("switch", "ip link add bridge0 up type bridge")
        for name, address in ADDRESSES.items():
            holder = self._hold(name, *self._on("switch"), "unshare", "--net", "--uts")
            cable = f"ip link add {name} up master bridge0 type veth peer name eth0 netns {holder}"
            self._shell("switch", cable)
            # A host name that is an address needs no name server.
            self._shell(name, f"hostname {address}; ip address add {address}/24 dev eth0")
            self._shell(name, "ip link set eth0 up; ip link set lo up")

    def _hold(self, name, *unshare):
        wait = ("sh", "-c", "echo made && exec sleep 3600")
        holder = self._processes.start(*unshare, *wait, stdout=subprocess.PIPE)
        if not holder.stdout.readline():
            missing("the right to make a network namespace")
        self._holders[name] = holder.pid
        return holder.pid

    def _on(self, host):
        spaces = ("--user", "--net", "--uts", "--preserve-credentials")
        return ("nsenter", "--target", self._holders[host], *spaces, "env", *_ENVIRONMENT)

    def _shell(self, host, script):
        self.run(host, "sh", "-ec", script)

    def start(self, host, *command, **options):
        return self._processes.start(*self._on(host), *command, **options)

    def run(self, host, *command):
        """What a command prints. It must succeed."""
        done = run_program(*self._on(host), *command)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def healthsweep(self, *arguments):
        return self.run("client", SCRIPTS / "healthsweep", *arguments)

    def python(self, script):
        return self.run("client", sys.executable, "-c", script)

    def link(self, host, state):
        """Set a host's link `down` or `up`."""
        self._shell("switch", f"ip link set {host} {state}")

    def start_dask(self, workers=("worker1", "worker2")):
        def start(host, *arguments):
            place = ("--host", ADDRESSES[host], *_NO_DASHBOARD)
            self.start(host, sys.executable, "-m", "dask", *arguments, *place)

        start("scheduler", "scheduler")
        for host in workers:
            start(host, "worker", SCHEDULER, "--nthreads", 1, "--no-nanny")
        client = f"distributed.Client('{SCHEDULER}', timeout=120)"
        self.python(f"import distributed; {client}.wait_for_workers({len(workers)}, 120)")

    def start_s3(self, bucket):
        """SeaweedFS. Only its S3 port faces the other hosts."""
        if not (weed := shutil.which("weed")):
            missing("SeaweedFS (`weed`), which is on conda-forge")
        options = (
            *("-dir=.", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"),
            *("-master.peers=none", "-master.volumeSizeLimitMB=64", "-volume.max=32"),
            "-volume.minFreeSpace=0",
            *("-s3", f"-s3.ip.bind={ADDRESSES['storage']}"),
            *("-s3.port.iceberg=0", "-s3.iam=false"),
        )
        # It makes sockets of fixed names in /tmp, so it gets a private one, which may hide `weed`.
        apart = 'exec 3<"$0" && mount --bind . /tmp && cd /tmp && exec /proc/self/fd/3 server "$@"'
        server = self.start("storage", "unshare", "--mount", "sh", "-c", apart, weed, *options)

        def has_answered():
            assert server.poll() is None, "SeaweedFS has stopped"
            return ":8333" in self.run("storage", "ss", "--listening", "--tcp", "--numeric")

        wait_until(has_answered, "the S3 server")
        self.python(f"import s3fs; s3fs.S3FileSystem().mkdir('{bucket}')")
