import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ripstop import dns
from ripstop.cases import InputError, load_case
from ripstop.dns.parallel.decomposition import Decomposition, choose_blocks
from ripstop.storage import read_result


@pytest.mark.parametrize(
    ("ranks", "solid"), [(2, "blocks"), (3, "blocks"), (4, "blocks"), (2, "curved"), (4, "curved")]
)
def test_every_cut_gives_the_bits_of_one_rank(ranks, solid, mpirun):
    script = Path(__file__).with_name("mpi_agreement.py")
    done = subprocess.run(
        [mpirun, "-n", str(ranks), sys.executable, script, solid], capture_output=True, timeout=600
    )
    assert done.returncode == 0, done.stderr.decode()
    errors = json.loads(done.stdout)
    assert len(errors) == 6
    for cut, (flow, drag) in errors.items():
        assert flow == 0, cut
        assert drag < 1e-12, cut


@pytest.mark.parametrize("blocks", [[2, 1, 1], [1, 3, 1], [1, 1, 2]])
def test_a_stored_result_does_not_depend_on_the_ranks(blocks, ripstop_command, tmp_path):
    settings = [
        'dns.spacing=["20 um", "17.9 um", "17.9 um"]',
        'flow.length="1.5 mm"',
        'flow.shock_position="-60 um"',
    ]
    alone = dns.run(load_case("shock-square-336", settings), threads=1, max_steps=10)
    options = [f"--set={setting}" for setting in [*settings, f"dns.blocks={blocks}"]]
    done = ripstop_command(
        "dns", "shock-square-336", "-o", "out", "--max-steps=10", *options, ranks=max(blocks)
    )
    assert done.returncode == 0, done.stderr
    shared = read_result(tmp_path / "out")
    for table in ("profile", "history", "centre_plane"):
        for name, expected in getattr(alone, table).items():
            error = np.abs(getattr(shared, table)[name] - expected).max()
            assert error <= 1e-12 * np.abs(expected).max(), name


@pytest.mark.parametrize("ranks", [1, 2, 5, 12, 30])
def test_blocks_tile_the_grid(ranks):
    shape = (31, 10, 7)
    decomposition = Decomposition(shape, choose_blocks(shape, ranks))
    owners = np.zeros(shape, dtype=int)
    for rank in range(ranks):
        owners[np.ix_(*decomposition.box(rank))] += 1
    assert (owners == 1).all()


def test_more_ranks_than_blocks():
    with pytest.raises(InputError, match=r"dns\.spacing.*11 blocks"):
        choose_blocks((31, 10, 7), 11)
    with pytest.raises(InputError, match=r"dns\.blocks"):
        choose_blocks((31, 10, 7), 3, (1, 1, 3))
    with pytest.raises(InputError, match=r"dns\.blocks"):
        choose_blocks((31, 10), 2, (1, 1, 2))
