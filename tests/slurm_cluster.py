"""A one-node SLURM cluster on loopback, from Debian's slurmctld, slurmd, slurm-client and munge.

Run as a script, it prints why this machine cannot host one, or nothing.
"""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# The job-step plugin drops SLURM_CONF, so the configuration has to be in the default place.
CONFIG = Path("/etc/slurm/slurm.conf")
MARK = "qemscale-test"
#: The time limit of the second partition, in minutes.
SHORT = 4


def obstacle():
    """Why this machine cannot host the cluster, or None."""
    if os.geteuid() != 0:
        return "it needs root"
    if CONFIG.exists() and MARK not in CONFIG.read_text():
        return f"{CONFIG} belongs to a real cluster and will not be touched"
    if not _address().startswith("127."):
        return "the daemons listen where the host's name points, and that is not loopback"
    if missing := [n for n in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(n)]:
        return f"{missing[0]} is missing; install slurmctld, slurmd, slurm-client and munge"
    return None


@contextmanager
def cluster():
    """Start the daemons, and stop exactly those again."""
    assert obstacle() is None, obstacle()
    with ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(scratch))
        folder.chmod(0o755)
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "key").chmod(0o600)
        CONFIG.parent.mkdir(exist_ok=True)
        stack.callback(CONFIG.unlink, missing_ok=True)
        CONFIG.write_text(_configuration(folder))

        def start(*command):
            log = stack.enter_context((folder / f"{command[0]}.out").open("w"))
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            stack.callback(_stop, subprocess.Popen(command, **streams))

        files = (f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed"))
        start("munged", "--foreground", "--force", f"--socket={folder}/munge", *files)
        _wait((folder / "munge").exists, folder)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        _wait(
            lambda: ask("sinfo", "--noheader", "--format=%T", "-p", "small").strip() == "idle",
            folder,
        )
        # Jobs that a failed test left behind would outlive the daemons.
        stack.callback(_wait, lambda: not ask("squeue", "--noheader"), folder)
        stack.callback(ask, "scancel", "--user=root")
        yield


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def _wait(ready, folder):
    deadline = time.monotonic() + 300
    while not ready():
        assert time.monotonic() < deadline, [log.read_text() for log in folder.glob("*.out")]
        time.sleep(0.2)


def _stop(daemon):
    daemon.terminate()
    with suppress(subprocess.TimeoutExpired):
        daemon.wait(60)
    daemon.kill()
    daemon.wait()


def _address():
    with suppress(OSError):
        return socket.gethostbyname(socket.gethostname())
    return ""


def _free_ports():
    """From below the range that the system hands out, so that nothing takes them meanwhile."""
    for port in range(16817, 16917):
        with socket.socket() as probe:
            try:
                probe.bind((_address(), port))
            except OSError:
                continue
        yield port


def _configuration(folder):
    host = socket.gethostname().partition(".")[0]
    ports = _free_ports()
    return f"""\
ClusterName={MARK}
SlurmctldHost={host}({_address()})
SlurmctldPort={next(ports)}
SlurmdPort={next(ports)}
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
# squeue must remember every job, and a busy machine must not pass for a broken node.
MinJobAge=36000
MessageTimeout=100
BatchStartTimeout=300
UnkillableStepTimeout=600
SlurmdTimeout=0
ReturnToService=2
NodeName={host} NodeAddr={_address()} CPUs=2 RealMemory=32000 TmpDisk=100000
PartitionName=small Nodes={host} Default=YES MaxTime=INFINITE State=UP
# A job of this partition preempts those of the other. Its name is also a function of Python's.
PartitionName=all Nodes={host} MaxTime={SHORT} PriorityTier=2 State=UP
EnforcePartLimits=ALL
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
"""


if __name__ == "__main__":
    print(obstacle() or "")
