"""Snapshots, as the reader that ParaView uses sees them."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

from ripstop import dns
from ripstop.cases import RunError, load_case
from ripstop.dns.solver import time_step
from ripstop.storage.checkpoint_file import read_index
from ripstop.storage.snapshot_file import describe_series

SLOT = ["dns.spacing=[20um, 10um, 10um]", "flow.length=2 mm", "flow.end_time=1 us"]
SQUARE = [
    *("dns.spacing=[20um, 17.9um, 17.9um]", "flow.length=1.5 mm", "flow.shock_position=-60 um"),
    *("flow.end_time=0.3 us", "dns.snapshots=[0, 0.1us, 0.3us]", "dns.unfold_snapshots=true"),
]


def read(path, time=0.0):
    """The times on offer, and at `time` the faces and the fields, indexed [z, y, x]."""
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    reader.UpdateTimeStep(time)
    grid = reader.GetOutputDataObject(0)
    faces = [vtk_to_numpy(getattr(grid, f"Get{axis}Coordinates")()).copy() for axis in "XYZ"]
    shape, data, fields = [len(f) - 1 for f in faces[::-1]], grid.GetCellData(), {}
    for number in range(data.GetNumberOfArrays()):
        values = vtk_to_numpy(data.GetArray(number)).copy()
        fields[data.GetArrayName(number)] = values.reshape(*shape, *values.shape[1:])
    return times, faces, fields


def assert_solid_is_the_fabric(case, faces, fields):
    z, y, x = np.meshgrid(*((f[1:] + f[:-1]) / 2 for f in faces[::-1]), indexing="ij")
    np.testing.assert_array_equal(fields["solid"], case.fabric.is_solid(x, y, z))


def test_an_unfolded_pore_from_any_ranks_in_a_moved_folder(ripstop_command, tmp_path):
    case = load_case("shock-square-336", SQUARE)
    plane = dns.run(case, tmp_path / "first", threads=1).centre_plane
    moved = (tmp_path / "first").rename(tmp_path / "moved & renamed")
    times, faces, fields = read(moved / "snapshots.xdmf", 0.3e-6)
    assert times == (0, 0.1e-6, 0.3e-6)
    assert [np.ptp(f) for f in faces] == pytest.approx([1.5e-3, 500e-6, 500e-6], rel=1e-12, abs=0)
    assert_solid_is_the_fabric(case, faces, fields)
    middle, velocity = len(faces[2]) // 2, fields["velocity"]
    for name in ("density", "pressure", "mach"):
        np.testing.assert_allclose(fields[name][middle], plane[name], rtol=1e-14)
    np.testing.assert_array_equal(velocity[middle, ..., 1], plane["velocity_y"])
    ideal = fields["density"] * case.gas.gas_constant * fields["temperature"]
    np.testing.assert_allclose(ideal, fields["pressure"], rtol=1e-14)
    # A square pore's flow is the same with y and z exchanged
    exchanged = velocity.swapaxes(0, 1)[..., [0, 2, 1]]
    assert np.abs(velocity[..., 2]).max() > 1
    assert np.abs(exchanged - velocity).max() < 1e-9 * np.abs(velocity).max()
    assert not read(moved / "snapshots.xdmf", 0.0)[2]["velocity"][..., 1:].any()

    options = [f"--set={setting}" for setting in [*SQUARE, "dns.blocks=[1, 1, 2]"]]
    done = ripstop_command("dns", "shock-square-336", "-o", "shared", *options, ranks=2)
    assert done.returncode == 0, done.stderr
    for name, values in read(tmp_path / "shared" / "snapshots.xdmf", 0.3e-6)[2].items():
        np.testing.assert_array_equal(values, fields[name])


@pytest.mark.parametrize(("width", "height", "across"), [(0.08, 1, 1), (1, 0.08, 2)])
def test_a_slot_lies_along_its_own_axis(tmp_path, width, height, across):
    pore = [f"fabric.pore.width={width}", f"fabric.pore.height={height}"]
    case = load_case("shock-slot-279", [*SLOT, *pore, "dns.snapshots=[1us]"])
    dns.run(case, tmp_path, threads=1)
    _, faces, fields = read(tmp_path / "snapshots.xdmf", 1e-6)
    assert_solid_is_the_fabric(case, faces, fields)
    assert (faces[across][0], len(faces[3 - across])) == (0, 2)
    assert fields["velocity"][..., across].any()
    assert not fields["velocity"][..., 3 - across].any()


def test_resuming_adds_to_the_series_and_overwriting_replaces_it(tmp_path):
    def times_after(times, **options):
        case = load_case("shock-slot-279", [*SLOT, f"dns.snapshots={times}"])
        dns.run(case, tmp_path, threads=1, **options)
        return read(tmp_path / "snapshots.xdmf")[0]

    assert times_after("[0, 1ns, 1us]", max_steps=5) == (0, 1e-9)
    assert times_after("[0, 1ns, 1us]", resume=True) == (0, 1e-9, 1e-6)
    assert times_after("[2ns, 3ns]", overwrite=True) == (2e-9, 3e-9)


def test_a_snapshot_of_version_1_opens(tmp_path):
    (tmp_path / "snapshots").mkdir()
    fixture = Path(__file__).parents[1] / "released" / "files" / "snapshot-v1.h5"
    shutil.copy(fixture, tmp_path / "snapshots" / "t-0.0.h5")
    describe_series(tmp_path)
    fields = read(tmp_path / "snapshots.xdmf")[2]
    assert fields["pressure"][0, 0, 0] == pytest.approx(260, rel=1e-14)


def test_a_blow_up_leaves_a_dump_and_the_last_sound_checkpoint(tmp_path, monkeypatch):
    def unstable(*arguments):
        step = stable(*arguments)
        return step._replace(length=3 * step.length, is_super=False)

    case, stable = load_case("shock-slot-279", SLOT), time_step.choose_step
    monkeypatch.setattr(time_step, "choose_step", unstable)
    with pytest.raises(RunError, match=r"blew up at step \d+.*lower cfl.*blow-up\.xdmf") as error:
        dns.run(case, tmp_path, threads=1, checkpoint_interval=0)
    _, _, fields = read(tmp_path / "blow-up.xdmf")
    in_gas = fields["solid"] == 0
    assert not ((fields["pressure"] > 0) & (fields["density"] > 0))[in_gas].all()
    assert f"step {read_index(tmp_path).counters['steps'] + 1}," in str(error.value)
    assert not (tmp_path / "result.h5").exists()
    monkeypatch.undo()
    assert dns.run(case, tmp_path, threads=1, resume=True, max_steps=0).summary["steps"] > 0
