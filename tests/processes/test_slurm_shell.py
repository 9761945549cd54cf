"""The variables of `srun --pty`, and shells under other names in the place of Slurm's daemon."""

import shlex
import shutil
import subprocess
import sys

import pytest

STEP = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "45418"}
PMI2 = {"PMI_RANK": "0", "PMI_SIZE": "4", "PMI_FD": "99"}
PMIX = {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.1.0"}
SIZE = shlex.join(
    [sys.executable, "-c", "from ripstop.processes import launch; print(launch.size())"]
)


@pytest.fixture
def at_the_prompt(tmp_path, monkeypatch):
    """Type a line in a shell that has the step's variables; `./slurmstepd` stands for `srun`."""
    (tmp_path / "slurmstepd").symlink_to(shutil.which("sh"))

    def run(line, variables=()):
        for name, value in (STEP | dict(variables)).items():
            monkeypatch.setenv(name, value)
        return subprocess.run(
            ["./slurmstepd", "-c", "sh; exit $?"],
            input=f"{line}; exit $?\n",
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run


@pytest.mark.parametrize("variables", [{}, PMI2, PMIX], ids=["none", "pmi2", "pmix"])
def test_a_typed_command_runs_alone(at_the_prompt, variables):
    settings = ["--set=dns.spacing=[20um, 10um, 10um]", "--set=flow.length=2 mm", "--max-steps=1"]
    command = [sys.executable, "-m", "ripstop", "dns", "shock-slot-279", "-o", "run", *settings]
    done = at_the_prompt(shlex.join([*command, "--threads=1"]), variables)
    assert done.returncode == 0, done.stderr
    assert "1 rank(s)" in done.stdout


@pytest.mark.parametrize(
    ("line", "size"),
    [
        (shlex.join(["sh", "-c", f"{SIZE}; true"]), 1),
        (shlex.join(["./slurmstepd", "-c", f"{SIZE}; true"]), 4),
        (shlex.join(["./slurmstepd", "-c", shlex.join(["sh", "-c", f"{SIZE}; true"]) + "; :"]), 4),
        (f"SLURM_PROCID=1 {SIZE}", 4),
        (f"OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=2 {SIZE}", 2),
    ],
    ids=["script", "srun", "srun of a script", "another task", "open mpi"],
)
def test_only_a_launcher_typed_there_starts_ranks(at_the_prompt, line, size):
    assert at_the_prompt(line).stdout.split() == [str(size)]


def test_mpirun_typed_there_starts_ranks(at_the_prompt, mpirun):
    assert at_the_prompt(f"{shlex.quote(mpirun)} -n 2 {SIZE}").stdout.count("2") == 2
