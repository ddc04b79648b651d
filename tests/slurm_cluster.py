"""A one-node SLURM cluster on loopback, from Debian's slurmctld, slurmd, slurm-client and munge."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

# The job-step plugin drops SLURM_CONF, so the configuration has to be in the default place.
CONFIG = Path("/etc/slurm/slurm.conf")
MARK = "qemscale-test"


def obstacle():
    """Why this machine cannot host the cluster, or None."""
    if os.geteuid() != 0:
        return "it needs root"
    if missing := [n for n in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(n)]:
        return f"{missing[0]} is missing; install slurmctld, slurmd, slurm-client and munge"
    if CONFIG.exists() and MARK not in CONFIG.read_text():
        return f"{CONFIG} belongs to a real cluster and will not be touched"
    if not _address().startswith("127."):
        return "the daemons listen where the host's name points, and that is not loopback"
    return None


@contextmanager
def cluster():
    """Start the daemons, and stop exactly those again."""
    assert obstacle() is None, obstacle()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        folder.chmod(0o755)
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "key").chmod(0o600)
        CONFIG.parent.mkdir(exist_ok=True)
        stack.callback(CONFIG.unlink, missing_ok=True)
        CONFIG.write_text(_configuration(folder))

        def start(*command):
            log = stack.enter_context((folder / f"{command[0]}.out").open("w"))
            daemon = subprocess.Popen(command, stdout=log, stderr=log)
            stack.callback(daemon.wait, 60)
            stack.callback(daemon.terminate)

        files = (f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed"))
        start("munged", "--foreground", "--force", f"--socket={folder}/munge", *files)
        _wait((folder / "munge").exists, folder)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        _wait(lambda: ask("sinfo", "--noheader", "--format=%T").strip() == "idle", folder)
        stack.callback(ask, "scancel", "--partition=small")
        yield


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def _wait(ready, folder):
    deadline = time.monotonic() + 60
    while not ready():
        assert time.monotonic() < deadline, [log.read_text() for log in folder.glob("*.out")]
        time.sleep(0.2)


def _address():
    return socket.gethostbyname(socket.gethostname())


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _configuration(folder):
    host = socket.gethostname().partition(".")[0]
    memory = psutil.virtual_memory().total // 2**20
    return f"""\
ClusterName={MARK}
SlurmctldHost={host}({_address()})
SlurmctldPort={_free_port()}
SlurmdPort={_free_port()}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket={folder}/munge
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
ReturnToService=2
NodeName={host} NodeAddr={_address()} CPUs=2 RealMemory={memory} TmpDisk=100000
PartitionName=small Nodes={host} Default=YES MaxTime=INFINITE State=UP
"""
