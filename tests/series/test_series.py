"""CSV files as people save them: each gives the clean file's result, or a message with the cause."""

import pytest

CLEAN = "time,load\n0,1250.5\n3600,-2\n7200,0.25\n"
VALUES = ("1250.5", "-2", "0.25")


def timed(header, *times):
    return f"{header};load\n" + "".join(
        f"{time};{value}\n" for time, value in zip(times, VALUES, strict=True)
    )


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN, {}),
        (CLEAN.encode("utf-8-sig"), {}),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
        (CLEAN.replace(",", "   "), {}),
        (CLEAN[:-10].encode("utf-16") + b"7200,0.25\r\n", {}),
        (CLEAN.replace("3600", "\uff13\uff16\uff10\uff10"), {}),
        ("sep=:\n" + CLEAN.replace(",", ":"), {}),
        (CLEAN.removeprefix("time,load\n"), {}),
        ("Zeit;Kälte [kW]\r0;1.250,5\r3600;\u22122\r7200;,25".encode(), {"column": "Kälte"}),
        (CLEAN.replace("load", "Kälte").encode("cp1252"), {"column": "Kälte"}),
        (CLEAN.replace("load", "负荷").encode("gbk"), {"column": "负荷", "encoding": "gbk"}),
        ('time,load\n0,"1,250.5"\n3600,-2\n7200,2.5E-01\n', {}),
        ('time,load\n0,"1250,5"\n3600,-2\n7200,"0,25"\n', {}),
        (
            "Plant 3, hall B;;\nChannel;load;\n;;\ntime;load;\nh;kW;\n"
            "0;1250,5;\n\n1;-2;\n2;0,25;\nSum;1248,75;\n",
            {},
        ),
        ("# made by a logger\n# time,load\n0,1250.5\n# paused\n3600,-2\n7200,0.25\n", {}),
        ("time,load\n0,1250.5\ntime,load\n3600,-2\n7200,0.25\n", {}),
        ("time,load\n7200,0.25\n3600,-2\n0,1250.5\n", {}),
        ("n,T,Time (min),load\n1,9,0,1250.5\n2,9,60,-2\n3,9,120,0.25\n", {}),
        ("load,when\n1250.5,0\n-2,1\n0.25,2\n", {"time_column": 2, "time_unit": "h"}),
        ("time,load\n0,625\n3600,-1.25\n7200,-0.125\n", {"scale": 2, "offset": 0.5}),
        ("time,load\n0,1250.5\n60,#N/A\n90,\n3600,-2\n7200,0.25\n", {"skip_gaps": True}),
        (timed("hour", 0, 1, 2), {}),
        (timed("time", 1709330400, 1709334000, 1709337600), {}),
        (timed("time", "11:00 AM", "12:00 PM", "1:00 PM"), {}),
        (timed("time", "2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00", "2024-03-31T02:00Z"), {}),
        (timed("Datum;Uhrzeit", "01.03.2024;23:00", "01.03.2024;24:00", "02.03.2024;01:00"), {}),
        (timed("time", "3/12/2024 23:00", "3/13/2024 0:00", "3/13/2024 1:00"), {}),
        (timed("time", "1 Mar 2024 23:00", "2 Mar 2024 0:00", "2 Mar 2024 1:00"), {}),
        (timed("time", "1/3/24 23h", "2/3/24 00h", "2/3/24 01h"), {"time_format": "%d/%m/%y %Hh"}),
    ],
)
def test_files_give_the_clean_result(series, content, options):
    load = series(content, **options)
    assert [load.at(time) for time in (0, 1800, 3600, 7200)] == [1250.5, 624.25, -2, 0.25]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("time;load\n0;1.250\n1;2.500\n", {}, "line 2: '1.250' could have decimals.*Give decimal"),
        ("time;load\n0;1.5\n1;2,5\n", {}, "line 3: '2,5' does not have the decimal mark"),
        ("time,load\n0,1,5\n1,2,5\n", {}, "line 2: it has 3 cells"),
        ("time,load\n0,1\n1,\n2,3\n", {}, "line 3: the value is missing.*skip_gaps"),
        ("time,load\n0,1\n1,2 kW\n", {}, "line 3: '2 kW' is not a number"),
        ("time,load\n0,1\n1,1e999\n", {}, "line 3: '1e999' is not a number"),
        ("time,load\nO,1\n1,2\n2,3\n", {}, "line 2: 'O' is not a time"),
        ("time,load\n0,1\n#DIV/0!,2\n2,3\n", {}, "line 3: '#DIV/0!' is not a number"),
        ("a,b,load\n0:00,1:00,1\n", {"time_column": [1, 2]}, "do not make one time"),
        (CLEAN, {"table": 2}, "one table only"),
        ("time,load\n0,1\n5,2\n3,3\n", {}, "line 4: the time goes backwards"),
        ("time,load\n0,1\n0,2\n0,3\n", {}, "line 4: this is the third row"),
        ('time,load\n0,"1\n1,2\n2,3\n3,4\n4,5\n', {}, "line 2: a quote is never closed"),
        (timed("time", "1/3/2024 23:00", "2/3/2024 0:00", "2/3/2024 1:00"), {}, "day or the month first"),
        (timed("time", "1.3.2024", "2.3.2024", "32.3.2024"), {}, "line 4: '32.3.2024' is not a time"),
        (timed("time", 45352.5, 45352.75, 45353), {}, "a date that is saved as a number"),
        (timed("time [weeks]", 0, 1, 2), {}, "unit 'weeks' is unknown"),
        ("time,a,b\n0,1,2\n", {}, "which column is 'load'.*a, b"),
        ("time,load,load\n0,1,2\n", {}, "more than once.*2 or 3"),
        (CLEAN, {"column": "laod"}, "Did you mean 'load'"),
        (CLEAN, {"column": 3}, "no column 3"),
        (CLEAN, {"column": "time"}, "taken for the time"),
        (CLEAN, {"colum": "load"}, "Did you mean 'column'"),
        (CLEAN, {"interpolation": "cubic"}, 'must be "linear" or "hold"'),
        (CLEAN, {"encoding": "runic"}, "encoding 'runic'"),
        (CLEAN, {"repeat": 60}, "cannot repeat every 60 s"),
        ("time,load\n", {}, "no rows"),
        ("", {}, "no rows"),
        (b"PK\x03\x04\x14\x00", {}, "Save the sheet as CSV"),
    ],
)
def test_doubtful_files_are_refused(series, content, options, message):
    with pytest.raises(ValueError, match=message):
        series(content, **options)


def test_a_given_decimal_mark_settles_the_doubt(series):
    assert [series("time;load\n0;1.250\n", decimal=mark).at(0) for mark in ".,"] == [1.25, 1250]


def test_hold_is_not_fooled_by_rounding(series):
    load = series("".join(f"{row * 3 / 10},{row}\n" for row in range(100)), interpolation="hold")
    assert [load.at(row * 0.3) for row in range(100)] == list(range(100))


def test_two_rows_with_one_time_make_a_jump(series):
    load = series("0,0\n1,1\n1,5\n2,7\n")
    assert [load.at(time) for time in (0.5, 1, 1.5)] == [0.5, 5, 6]


@pytest.mark.parametrize("hours", [24, 25])
def test_a_day_repeats_every_24_hours(series, hours):
    load = series("hour,load\n" + "".join(f"{hour},{hour % 24}\n" for hour in range(hours)), repeat=True)
    assert [load.at(3600 * hour) for hour in (23.5, 24, 245, -1)] == [11.5, 0, 5, 23]


def test_the_ends_are_held_only_on_request(series):
    with pytest.raises(ValueError, match=r"begins at 10 s, but the run begins at 0 s.*hold_ends"):
        series("10,1\n20,2\n").check_covers(0, 20)
    load = series("10,1\n20,2\n", hold_ends=True)
    assert (load.at(0), load.at(99)) == (1, 2)


@pytest.mark.parametrize("start", [0, 9000])
def test_a_run_that_misses_the_file_is_not_told_to_hold_its_ends(seen, start):
    with pytest.raises(ValueError, match="starts_at") as refusal:
        seen("5000,1\n5010,2\n", 2, dt=10, start=start)
    assert "hold_ends" not in str(refusal.value).partition("series for")[2]
    assert seen("5000,1\n5010,2\n", 2, dt=10, start=start, starts_at=start) == [1, 2]
