import csv
import shutil
import time
from xml.etree import ElementTree

import numpy as np
import pytest

MODEL = """local suci = require "suci"
local omega, fate, size = suci.param("omega", 1.0), suci.param("fate", ""), suci.param("size", 1.0)
local path = suci.param("record", "")
if suci.param("log", false) then io.open("log", "a"):write(omega, "\\n"):close() end
if path ~= "" then size = suci.record(path).values[2] end
local m = suci.model { dofs = 1, v0 = size, t_end = 4, dt = 0.01 }
m:spring(suci.ground, 1, fate == "breaks" and function(d) return math.sqrt(0.1 - d) end or omega ^ 2)
while fate == "hangs" do end
for _ = 1, fate == "dawdles" and 5e6 or 0 do end
if fate == "collapses" then m:event(function(_, u) return u[1] - 0.5 end, { name = "collapse", stop = true }) end
assert(fate ~= "bad", "a bad case")
return m
"""
needs_mpi = pytest.mark.skipif(not shutil.which("mpiexec"), reason="there is no mpiexec")


@pytest.fixture
def sweep(command, tmp_path):
    (tmp_path / "model.lua").write_text(MODEL)
    return lambda *flags, **options: command("sweep", "model.lua", "-o", "table.csv", *flags, **options)


def table(folder):
    return list(csv.DictReader((folder / "table.csv").open()))


def test_every_combination_has_its_exact_peak_and_final_value(sweep, tmp_path):
    assert sweep("--vary", "size=-1,2", "--vary", "omega=0.7:0.1:1", "--histories", "kept").status == 0
    rows = table(tmp_path)
    assert [(row["size"], row["omega"]) for row in rows] == [(size, omega) for size in ("-1", "2")
                                                             for omega in ("0.7", "0.8", "0.9", "1")]
    for row in rows:
        size, omega = float(row["size"]), float(row["omega"])
        assert row["status"] == "ok" and float(row["estimated_error"]) < 1e-9
        assert float(row["peak_u1"]) == pytest.approx(abs(size) / omega, rel=1e-8)
        assert float(row["final_u1"]) == pytest.approx(size * np.sin(4 * omega) / omega, rel=1e-9)
        assert np.loadtxt(tmp_path / row["history"], delimiter=",", skiprows=1)[-1, 1] == float(row["final_u1"])


def test_peaks_can_leave_out_the_start(sweep, tmp_path):
    assert sweep("--vary", "omega=1", "--peaks-from", 3).status == 0
    assert float(table(tmp_path)[0]["peak_u1"]) == pytest.approx(-np.sin(4))


def test_a_case_that_goes_wrong_is_a_row(sweep, tmp_path):
    run = sweep("--vary", "fate=breaks,hangs,collapses,bad,=1+1", "--time-limit", 3, "--jobs", 2)
    rows = table(tmp_path)
    assert run.status == 3 and [row["status"] for row in rows] == ["failed", "time limit", "stopped", "refused", "ok"]
    assert rows[2]["message"] == "collapse" and float(rows[2]["final_t"]) == pytest.approx(np.pi / 6)
    assert "a bad case" in rows[3]["message"] and rows[4]["fate"] == "'=1+1"


@pytest.mark.parametrize("content", [b"omega,fate\n1.5,\n2,\"a,b\"\n",
                                     b"\xef\xbb\xbfomega;fate\r\n1,5;\r\n2;a,b\r\n;\r\n",
                                     "omega\tfate\n1.5\t\n2\ta,b".encode("utf-16")])
def test_cases_from_a_spreadsheet(sweep, tmp_path, content):
    (tmp_path / "cases.csv").write_bytes(content)
    assert sweep("--cases", "cases.csv").status == 0
    assert [(row["omega"], row["fate"]) for row in table(tmp_path)] == [("1.5", ""), ("2", "a,b")]


def test_records_by_pattern_are_plotted_and_rerun_once_changed(sweep, tmp_path):
    flags = "--vary", "record=*.txt", "--vary", "omega=1,2", "--plot", "plot.svg"
    for sizes in ((1, 2), (1, 5)):
        for name, size in zip("ab", sizes):
            (tmp_path / f"{name}.txt").write_text(f"0 0\n1 {size}\n")
        assert sweep(*flags).status == 0
        assert [float(row["peak_u1"]) for row in table(tmp_path)] == pytest.approx([1, 0.5, sizes[1], sizes[1] / 2])
    if shutil.which("gnuplot"):
        labels = set(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
        assert {"a.txt", "b.txt", "median", "omega"} <= labels


def test_a_pattern_starts_here_and_not_at_the_model(command, tmp_path):
    (tmp_path / "models").mkdir()
    for name, content in (("models/m.lua", MODEL), ("a.txt", "0 0\n1 2\n"), ("models/a.txt", "0 0\n1 7\n")):
        (tmp_path / name).write_text(content)
    assert command("sweep", "models/m.lua", "--vary", "record=*.txt", "-o", "table.csv").status == 0
    assert table(tmp_path)[0]["record"] == "a.txt" and float(table(tmp_path)[0]["peak_u1"]) == pytest.approx(2)


@pytest.mark.parametrize("flags, cause", [(["--vary", "omega=3:1"], "empty"), (["--vary", "record=*.no"], "no file"),
                                          (["--vary", "omeg=1,2"], "omeg"), ([], "--vary"),
                                          (["--vary", "omega=1", "--set", "omega=2"], "both")])
def test_bad_cases_are_refused(sweep, flags, cause):
    run = sweep(*flags)
    assert run.status == 2 and cause in run.err


@pytest.mark.parametrize("ranks", [None, pytest.param(3, marks=needs_mpi)])
def test_jobs_and_ranks_give_the_same_table_and_run_each_case_once(sweep, tmp_path, ranks):
    flags = "--vary", "omega=1:30", "--set", "log=true", "--trusted"
    assert sweep(*flags).status == 0
    alone = (tmp_path / "table.csv").read_bytes()
    for name in ("table.csv", "log"):
        (tmp_path / name).unlink()
    assert sweep(*flags, "--jobs", 2, ranks=ranks).status == 0
    assert (tmp_path / "table.csv").read_bytes() == alone and len((tmp_path / "log").read_text().split()) == 30


def test_a_killed_sweep_goes_on_and_refuses_another_model(sweep, tmp_path):
    flags = "--vary", "omega=1:30", "--set", "log=true", "--set", "fate=dawdles", "--trusted"
    log = tmp_path / "log"
    process = sweep(*flags, wait=False)
    while not log.exists() or len(log.read_text().split()) < 10:
        assert process.poll() is None
        time.sleep(0.005)
    process.kill()
    process.wait()
    with (tmp_path / "table.csv.journal").open("ab") as journal:
        journal.write(b"000000000900half a record")
    assert sweep(*flags).status == 0 and len(log.read_text().split()) <= 31
    resumed = (tmp_path / "table.csv").read_bytes()
    assert "--dt" in sweep(*flags, "--dt", 0.1).err
    (tmp_path / "model.lua").write_text(MODEL + "-- changed\n")
    run = sweep(*flags)
    assert run.status == 2 and "another model" in run.err and (tmp_path / "table.csv").read_bytes() == resumed
    (tmp_path / "table.csv").unlink()
    assert sweep(*flags).status == 0 and (tmp_path / "table.csv").read_bytes() == resumed
