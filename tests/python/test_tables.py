"""Tables as loggers and spreadsheets write them."""

import numpy as np
import pytest

import suci

EVEN = [0, 0.01, 0.02]


def record(tmp_path, content, **options):
    (tmp_path / "file.csv").write_text(content)
    return suci.read_record(tmp_path / "file.csv", **options)


@pytest.mark.parametrize("stamps, times", [
    (["2026-03-01 10:00:00.00", "2026-03-01 10:00:00.01", "2026-03-01 10:00:00.02"], EVEN),
    (["2026-03-29T01:59:00+01:00", "2026-03-29T03:00:00+02:00", "2026-03-29T01:01:00Z"], [0, 60, 120]),
    (["23:59:59", "00:00:00", "00:00:01"], [0, 1, 2]), (["00:00.5", "00:01.0", "00:01.5"], [0, 0.5, 1]),
    (["3/1/2026 11:59 PM", "3/2/2026 12:00 AM", "3/2/2026 12:01 AM"], [0, 60, 120]),
    (['"12.03.2026"', '"13.03.2026"', '"14.03.2026"'], [0, 86400, 172800]),
    (["01-Mar-2026 10:00:00", "01-Mar-2026 10:00:02", "01-Mar-2026 10:00:04"], [0, 2, 4]),
    (["1700000000000000000", "1700000000010000000", "1700000000020000000"], EVEN),
    (["1700000000000", "1700000000010", "1700000000020"], EVEN)])
@pytest.mark.parametrize("mark", ",;\t")
def test_a_clock_is_the_time_and_a_counter_is_not(tmp_path, stamps, times, mark):
    rows = [("timestamp", "record", "force"), *zip(stamps, "789", ("0.5", "1.5", "-2.5"))]
    found = record(tmp_path, "".join(mark.join(row) + "\n" for row in rows))
    assert found.times == pytest.approx(times, abs=1e-12) and list(found.values) == [0.5, 1.5, -2.5]


@pytest.mark.parametrize("content, options, times, values", [
    ("Datum;Zeit;Weg\n01.03.2026;10:00:00,00;0,5\n01.03.2026;10:00:00,01;1,5\n01.03.2026;10:00:00,02;2\n", {}, EVEN,
     [0.5, 1.5, 2]),
    ('"TOA5","rig"\n"TIMESTAMP","RECORD","force"\n"TS","RN","kN"\n"","","Smp"\n"2026-03-01 10:00:00",7,0.5\n'
     '"2026-03-01 10:05:00",8,1.5\n', {"column": "force", "unit": "N"}, [0, 300], [500, 1500]),
    ("temps;force (N)\n0;950,5\n0,01;1 250,5\n0,02;12\u202f400,0\n", {}, EVEN, [950.5, 1250.5, 12400]),
    ("time,force,remark\n0,0,start\tarmed\n0.01,0.5,ok\n0.02,0.25,ok\n", {"column": 1}, EVEN, [0, 0.5, 0.25]),
    (";Rate, 100,Hz\n;Columns, time,ax\n0.00,1\n0.01,4\n0.02,-2\n; 3 samples, stopped\n", {}, EVEN, [1, 4, -2]),
    ("time (ms),acc (g)\n0,0\n10,1\n20,2\n", {"unit": "cm/s^2"}, EVEN, [0, 980.665, 1961.33])])
def test_a_loggers_file(tmp_path, content, options, times, values):
    found = record(tmp_path, content, **options)
    assert found.times == pytest.approx(times) and found.values == pytest.approx(values) and not found.in_g


@pytest.mark.parametrize("content, options, cause", [
    ("date,x\n01/02/2026,1\n02/02/2026,2\n03/02/2026,3\n", {}, "day or the month first"),
    ("t,x\n10:00:00,n/a\n10:00:01,1\n10:00:02,2\n", {}, ":2: "), ("date,x\n46094.1,1\n46094.2,2\n", {}, "days"),
    ("t,x\n0,1\n1,2\n", {"unit": "m"}, "states no unit"), ("t,x (mm)\n0,1\n1,2\n", {"unit": "m/s2"}, "is in mm")])
def test_what_is_open_is_asked_about(tmp_path, content, options, cause):
    with pytest.raises(suci.InputError, match=cause):
        record(tmp_path, content, **options)


def test_a_support_needs_to_know_what_its_record_is(tmp_path):
    with pytest.raises(suci.InputError, match="quantity"):
        suci.solve(None, (0, 1), [0], imposed={0: record(tmp_path, "0 0\n1 1\n")})
    with pytest.raises(suci.InputError, match="quantity"):
        suci.loads('local suci = require "suci"; local m = suci.model { dofs = 1 }'
                   'm:prescribe(1, suci.record(suci.param "path")); return m', path=tmp_path / "file.csv")


def test_a_matrix_between_a_title_and_a_trailer(tmp_path):
    (tmp_path / "k.csv").write_text("Stiffness\n// by hand\n2 000,5;-1\n-1;1 000\nend of data\n")
    assert np.array_equal(suci.read_matrix(tmp_path / "k.csv").toarray(), [[2000.5, -1], [-1, 1000]])
