"""Run under mpirun: `ripstop dns` or `dns.run`, with an error on some ranks in mid-run."""

import sys

from mpi4py import MPI

from ripstop import dns
from ripstop.cases import InputError, RunError, load_case
from ripstop.cli import main
from ripstop.dns.solver.time_step import Stepper

interface, kind, ranks, *settings = sys.argv[1:]
ERRORS = {error.__name__: error for error in (InputError, RunError, MemoryError)}
healthy_step = Stepper.step


def step(self, *arguments, **options):
    if self.clock.steps == 3 and str(MPI.COMM_WORLD.rank) in ranks:
        raise ERRORS[kind](" ".join(["planted", "fault"]))
    healthy_step(self, *arguments, **options)


Stepper.step = step
if interface == "command":
    main(["dns", "shock-slot-279", "-o", "run", *(f"--set={s}" for s in settings)])
dns.run(load_case("shock-slot-279", settings), "run")
