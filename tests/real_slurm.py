"""A real Slurm on the test hosts, with two cores on each. Its daemons are children of the test."""

import os
import secrets
import shutil
import subprocess
from contextlib import ExitStack

from building import CELLCACHE
from processes import started, wait_until

PROGRAMS = "munged", "slurmctld", "slurmd", "sbatch"


class Slurm(ExitStack):
    """Takes commands on the first host, in the folder `home`."""

    def __init__(self, hosts, state, home):
        super().__init__()
        self.hosts, self.state, self.home = hosts, state, home
        self.environment = os.environ | {
            "SLURM_CONF": str(state / "slurm.conf"),
            "HOME": str(home),
            "PATH": f"{CELLCACHE.parent}{os.pathsep}{os.environ['PATH']}",
        }

    def start(self):
        assert all(map(shutil.which, PROGRAMS)), "install Slurm first: slurmctld, slurmd, slurm-client and munge"
        self._configure()
        files = [
            f"--{option}={self.state}/munge.{option}" for option in ("key-file", "socket", "pid-file", "seed-file")
        ]
        self._daemon(["munged", "--foreground", "--force", *files])
        wait_until((self.state / "munge.socket").exists)
        self._daemon(self.hosts[0].running("slurmctld", "-D"))
        for host in self.hosts:
            self._daemon(host.running("slurmd", "-D"))
        wait_until(lambda: self.run("sinfo", "--noheader", "--format=%D %t") == f"{len(self.hosts)} idle")
        self.daemons = {pid for host in self.hosts for pid in host.processes()}

    def run(self, *words):
        return (
            subprocess.check_output(self.hosts[0].running(*words), cwd=self.home, env=self.environment).decode().strip()
        )

    def submit(self, *words):
        return self.run("sbatch", "--parsable", *words)

    def finished(self, job):
        """Wait for a job to end, and return its state and its log."""
        wait_until(lambda: not self.run("squeue", "--noheader", f"--jobs={job}"), 300)
        state = self.run("squeue", "--noheader", f"--jobs={job}", "--states=all", "--format=%T")
        return state, (self.home / f"slurm-{job}.out").read_text()

    def only_daemons_run(self):
        return {pid for host in self.hosts for pid in host.processes()} <= self.daemons

    def _daemon(self, line):
        log = self.enter_context((self.state / "daemons.log").open("a"))
        self.enter_context(started(line, env=self.environment, stdout=log, stderr=log))

    def _configure(self):
        key = self.state / "munge.key-file"
        key.touch(mode=0o600)
        key.write_bytes(secrets.token_bytes(128))
        settings = {
            "ClusterName": "cellcache",
            "SlurmctldHost": self.hosts[0].name,
            "AuthInfo": f"socket={self.state}/munge.socket",
            "StateSaveLocation": self.state,
            "SlurmdSpoolDir": self.state / "%n",
            "SlurmctldPidFile": self.state / "slurmctld.pid",
            "SlurmdPidFile": self.state / "%n.pid",
            "ProctrackType": "proctrack/linuxproc",  # the hosts have no control groups
            "SelectType": "select/cons_tres",
            "SelectTypeParameters": "CR_CPU_Memory",
            "SlurmdParameters": "config_overrides",  # whatever this machine really has
            "NodeName": f"{','.join(host.name for host in self.hosts)} CPUs=2 RealMemory=4000",
            "PartitionName": "tests Nodes=ALL Default=YES",
        }
        (self.state / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        (self.state / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # the plug-in for v2 insists on a mount
