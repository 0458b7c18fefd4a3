import os
import re
import shutil
import struct
import subprocess
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest

import suci

ROWS = "0.00 1.5\n0.01 -30.0\n0.02 4.0\n"
LABVIEW = "LabVIEW Measurement\t\nX_Columns\tNo\n***End_of_Header***\t\n\t\n"
SEGMENT = "Channels\t2\t\t\nSamples\t3\t3\t\nX0\t0\t0\t\nDelta_X\t0.001\t0.001\t\n***End_of_Header***\t\t\t\n" \
          "X_Value\tforce\taccel\tComment\n\t1.0\t0.1\n\t-3.0\t0.2\n\t2.0\t0.3\n"


@pytest.fixture
def record(tmp_path):
    def read(content, **options):
        (tmp_path / "record.txt").write_text(content)
        return suci.read_record(tmp_path / "record.txt", **options)
    return read


@pytest.mark.parametrize("header, unit", [
    ("Rango del sensor (g) : 2\nUnidades : Gal (cm/s/s)", "cm/s2"), ("Range: 2 g\nEinheit = m/s²", "m/s2"),
    ("Full scale in g: 4\nMértékegység: cm/sec2", "cm/s2"), ("Range 2 g\nUnités des données : mm/s^2", "mm/s2"),
    ("Acceleration, units=g.", "g"), ("Peak 0.3 g\nAcceleration in cm/s2", "cm/s2"),
    ("Range 2 g\nUnits: counts", None)])
def test_a_stated_unit_wins(record, header, unit):
    assert record(f"{header}\n{ROWS}").unit == unit


def test_a_unit_with_a_full_stop_in_cosmos(record):
    assert record("(Format v01.20)\n2 Real-header values follow, Format=(2f9.6)\n 1.000000 1.000000\n"
                  "2 acceleration pts, units=g.    (02),Format=(2f9.6)\n 0.100000 0.200000\n", dt=0.01).in_g


def test_two_units_and_no_statement_give_a_warning(record):
    with pytest.warns(suci.SuciWarning, match="both"):
        assert not record("Sensor of 2 g and peak of 30 gal here\ntime value\n" + ROWS).in_g


@pytest.mark.parametrize("content, times, values", [
    ("3 0.01\n0.01 0.001\n0.02 -0.003\n0.03 0.002\n", [0.01, 0.02, 0.03], [0.001, -0.003, 0.002]),
    ("A title\n5, 0.5\n1 2 3\n4 5\n", [0, 0.5, 1, 1.5, 2], [1, 2, 3, 4, 5]),
    ("2 1\n3 5\n4 6\n", [2, 3, 4], [1, 5, 6]),
    ("Block at: 0.5 Sec\nTime\tForce\nSec\tN\n0.0\t1.0\n0.5\t2.0\n\nBlock at: 1.5 Sec\nTime\tForce\nSec\tN\n1.0\t3.0\n",
     [0, 0.5, 1], [1, 2, 3])])
def test_headers_with_numbers(record, content, times, values):
    read = record(content)
    assert read.times == pytest.approx(times) and read.values == pytest.approx(values)


def test_labview_channels_and_segments(record):
    for mark in ".,":
        with pytest.warns(suci.SuciWarning, match="first of several"):
            read = record((LABVIEW + SEGMENT).replace(".", mark))
        assert read.times == pytest.approx([0, 0.001, 0.002]) and list(read.values) == [1, -3, 2]
    with pytest.warns(suci.SuciWarning, match="segments"):
        assert record(LABVIEW + SEGMENT + "\t\n" + SEGMENT, column="accel").values == pytest.approx([0.1, 0.2, 0.3] * 2)
    with pytest.raises(suci.InputError, match="not a row"):
        record("Time,Force\n0,1\n1,2\noverload\n2,3\n")


@pytest.mark.parametrize("order, word, real, layout", [
    own for own in product("<>", "iq", "fd", ["dense", "strings", "bigmat"]) if own[1:3] != ("q", "f")])
def test_binary_op4(tmp_path, order, word, real, layout):
    def fortran(form, *values):
        data = struct.pack(order + form, *values)
        return struct.pack(order + "i", len(data)) + data + struct.pack(order + "i", len(data))

    matrix = np.array([[0, 1.5, 0], [-2, 1e10, 0], [3, 0, 0], [0, 0, 0]])
    words = 2 * struct.calcsize(real) // struct.calcsize(word)
    size = 2 * struct.calcsize(word)
    content = fortran(f"4{word}{size}s", 3, -4 if layout == "bigmat" else 4, 2, 1 + (real == "d"), b"KAA".ljust(size))
    for column, row in ((1, 2), (2, 1)):
        start = {"dense": [row, words], "strings": [0, words + 1, row + 65536 * (words + 1)],
                 "bigmat": [0, words + 2, words + 1, row]}[layout]
        content += fortran(f"{1 + len(start)}{word}2{real}", column, *start, *matrix[row - 1:row + 1, column - 1])
    (tmp_path / "k.op4").write_bytes(content + fortran(f"3{word}{real}", 4, 1, 1, 1))
    assert (suci.read_matrix(tmp_path / "k.op4").toarray() == matrix).all()
    (tmp_path / "k.op4").write_bytes(content[:-3])
    with pytest.raises(suci.InputError, match="cut short"):
        suci.read_matrix(tmp_path / "k.op4")


def vtu_array(path, name, kind):
    content = path.read_bytes()
    start = content.index(b'"raw">\n_') + 8 + int(re.search(f'Name="{name}"[^>]*offset="(\\d+)"'.encode(), content)[1])
    return np.frombuffer(content[start + 8:start + 8 + struct.unpack_from("Q", content, start)[0]], kind)


@pytest.fixture
def field(command, tmp_path):
    """Runs a deck whose matrix, named as by Abaqus, has the given nodes, each moved by its own number."""
    def run(deck, nodes):
        (tmp_path / "job.inp").write_text(deck)
        (tmp_path / "job_STIF1.mtx").write_text("".join(f"{n},{k}, {n},{k}, 1.0\n" for n in nodes for k in (1, 2, 3)))
        (tmp_path / "m.lua").write_text(
            'local suci = require "suci" local K = suci.matrix "job_STIF1.mtx"\n'
            "local m = suci.model { dofs = K.size, u0 = K.nodes, t_end = 0.01, dt = 0.01 } m:stiffness(K) return m")
        done = command("run", "m.lua", "--field", "f.pvd")
        assert done.status == 0, done.err
        return done.err, lambda name, kind=float: vtu_array(tmp_path / "f_000000.vtu", name, kind)
    return run


def deck_of(kind, points):
    return "*NODE, NSET=all\n" + "".join(f"{k + 1}, {x}, {y}, {z}\n" for k, (x, y, z) in enumerate(points)) + \
        f"*ELEMENT, TYPE={kind}\n1, " + ", ".join(str(k + 1) for k in range(len(points))) + "\n"


CUBE = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
# The corners in a deck's order, the edges in both orders, and the outward faces of VTK's cell.
SOLIDS = {"C3D4 C3D10": ([CUBE[k] for k in (0, 1, 3, 4)], "01 12 20 03 13 23", "013 123 203 021", 1 / 6),
          "C3D6 C3D15": ([CUBE[k] for k in (0, 1, 3, 4, 5, 7)], "01 12 20 34 45 53 03 14 25",
                         "012 354 0341 1452 2530", 1 / 2),
          "C3D8 C3D20": (CUBE, "01 12 23 30 45 56 67 74 04 15 26 37", "0473 1265 0154 3762 0321 4567", 1)}


@pytest.mark.parametrize("kinds, quadratic", product(SOLIDS, (0, 1)))
def test_every_solid_cell_has_its_volume(field, kinds, quadratic):
    corners, edges, faces, volume = SOLIDS[kinds]

    def middles(points):
        return [np.add(points[int(a)], points[int(b)]) / 2 for a, b in edges.split()] * quadratic

    given = corners + middles(corners)
    array = field(deck_of(kinds.split()[quadratic], given), range(1, len(given) + 1))[1]
    cell = array("points").reshape(-1, 3)[array("connectivity", np.int32)]
    assert sum(np.linalg.det(cell[[int(face[0]), int(face[k - 1]), int(face[k])]]) / 6
               for face in faces.split() for k in range(2, len(face))) == pytest.approx(volume)
    assert cell[len(corners):].tolist() == [list(point) for point in middles(cell)]


def test_removed_nodes_follow_their_equations_or_are_left_out(field):
    equations = "".join(f"*EQUATION\n3\n7,{k},2, 6,{k},-1,\n5,{k},-3\n*EQUATION\n2\n8,{k},1, 7,{k},1\n" for k in (1,
                                                                                                                  2, 3))
    deck = deck_of("C3D8", CUBE) + equations + "*NSET, NSET=Foot, GENERATE\n1, 3\n*BOUNDARY\nfoot, 1, 3\n"
    messages, array = field(deck, (4, 5, 6))
    assert "warning" not in messages and list(array("displacement")[::3]) == [0, 0, 0, 4, 5, 6, 10.5, -10.5]
    messages, array = field(deck + "*TIE, NAME=glue\na, b\n", (5, 6))
    assert "the first being 4" in messages
    np.testing.assert_equal(array("displacement")[::3], [0, 0, 0, np.nan, 5, 6, 10.5, -10.5])


def test_an_ambiguous_name_of_a_dof_is_refused(command, tmp_path):
    (tmp_path / "job.sti").write_text("1 1 1.0\n2 2 1.0\n3 3 1.0\n")
    (tmp_path / "job.dof").write_text("1.1\n1.1\n2.1\n")
    matrix = suci.read_matrix_file(tmp_path / "job.sti")
    assert matrix.dof(2, 1) == 2
    with pytest.raises(suci.InputError, match="several DOFs"):
        matrix.dof(1, 1)
    (tmp_path / "m.lua").write_text('local K = require "suci".matrix "job.sti" assert(K:dof(2, 1) == 3) K:dof(1, 1)')
    assert "several DOFs" in command("run", "m.lua").err


@pytest.mark.skipif(not shutil.which("gnuplot"), reason="there is no gnuplot")
@pytest.mark.parametrize("name, shown", [(b"Br\xfccke", "Brcke"), ("Brücke".encode(), "Brücke"), (b"a&#xb", "#xb"),
                                         (b"\xed\xa0\x80<&", "<&")])
def test_any_file_name_gives_a_sound_svg(tmp_path, name, shown):
    model = tmp_path / os.fsdecode(name + b".lua")
    model.write_text('return require "suci".model { dofs = 1, v0 = 1, t_end = 1, dt = 0.1 }')
    subprocess.run([os.environ["SUCI_PROGRAM"], "run", model, "-q", "--plot", tmp_path / "p.svg"], check=True)
    assert shown in "".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
