"""Exports with a row for each tag, and values that stand for gaps."""

import numpy as np
import pytest

HOURS = range(4)
EXPORTS = {
    "by time": "Timestamp,Tag,Value\n"
    + "".join(f"2024-03-01 0{h}:00,TEMP,2{h}\n2024-03-01 0{h}:00,FLOW,90{h}\n" for h in HOURS),
    "by tag": "TagName,DateTime,Value,Quality\n"
    + "".join(
        f"{tag},2024-03-01 0{h}:00,{v}{h},192\n" for tag, v in (("FLOW", 90), ("TEMP", 2)) for h in HOURS
    ),
    "staggered": "Timestamp,Point,Value\n"
    + "".join(f"01-Mar-24 0{h}:00:00,TEMP,2{h}\n01-Mar-24 0{h}:00:07,FLOW,90{h}\n" for h in HOURS),
    "odd names": "time,what,x\n" + "".join(f"{3600 * h},TEMP,2{h}\n{3600 * h},FLOW,90{h}\n" for h in HOURS),
    "wincc": '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\r\n'
    + "".join(
        f'"{tag}";"01.03.2024 0{h}:00:00";{v}{h},0;1;{45352e6 + h * 1e6 / 24:.0f},5\r\n'
        for h in HOURS
        for tag, v in (("TEMP", 2), ("FLOW", 90))
    )
    + '"$RT_OFF$";"01.03.2024 04:00:00";0;2;45352166666,7\r\n"$RT_COUNT$";10;;;\r\n',
    "influx": "#group,false,false\n#datatype,string,long\n,result,table,_start,_time,_value,_field\n"
    + "".join(
        f",,{v},2024-03-01T00:00:00Z,2024-03-01T0{h}:00:00Z,{v}{h},{tag}\n"
        for tag, v in (("FLOW", 90), ("TEMP", 2))
        for h in HOURS
    ),
    "factorytalk": ";Date,Time,Millitm,Tagname,Value\n"
    + "".join(
        f"3/13/2024,0{h}:00:00,250,{t},{v}{h}\n" for h in HOURS for t, v in (("TEMP", 2), ("FLOW", 90))
    ),
}
COLUMNS = {
    "by time": ("Tag", "Value"),
    "by tag": ("TagName", "Value"),
    "staggered": ("Point", "Value"),
    "odd names": ("what", "x"),
    "wincc": ("VarName", "VarValue"),
    "influx": ("_field", "_value"),
    "factorytalk": ("Tagname", "Value"),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_tags_are_never_blended(seen, export):
    text, (tag, value) = EXPORTS[export], COLUMNS[export]
    with pytest.raises(ValueError, match=f"column '{tag}'.*FLOW, TEMP.*where = {{ {tag} = \"FLOW\" }}"):
        seen(text, 4, dt=1800, column=value)
    for options in ({"column": value, "where": {tag: "TEMP"}}, {"where": {tag: "temp"}}, {"column": "TEMP"}):
        assert seen(text, 4, dt=1800, **options) == [20, 20.5, 21, 21.5]


def test_labels_that_take_turns_are_tags_whatever_their_column_is_called(seen):
    rows = ("00,a,1", "05,b,900", "10,a,2", "15,b,901")
    text = "time,Meter,Value\n" + "".join(f"2024-03-01 00:00:{row}\n" for row in rows)
    with pytest.raises(ValueError, match=r"column 'Meter'.*where = \{\}"):
        seen(text, 4, dt=5, column="Value")
    assert seen(text, 4, dt=5, column="Value", where={}) == [1, 900, 2, 901]


@pytest.mark.parametrize(("column", "labels"), [("mode", "abab"), ("name", "abcc")])
def test_a_schedule_may_name_its_rows(seen, column, labels):
    text = f"time,{column},value\n" + "".join(f"{60 * n},{label},{n}\n" for n, label in enumerate(labels))
    with pytest.warns(UserWarning, match=rf"column '{column}'.*where = \{{\}}"):
        assert seen(text, 4, dt=60, column="value") == [0, 1, 2, 3]


@pytest.mark.parametrize("labels", [("1", "2"), ("1/2/3", "1/2/4")])
def test_tags_may_be_numbers_under_any_name(seen, labels):
    rows = (
        f"2024-03-01 0{hour}:00,{label},{hour + 900 * n}\n"
        for hour in range(3)
        for n, label in enumerate(labels)
    )
    text = "Time,building,kW\n" + "".join(rows)
    with pytest.raises(ValueError, match=r"several series.*column 'building'"):
        seen(text, 3, column="kW")
    assert seen(text, 3, column="kW", where={"building": labels[0]}) == [0, 1, 2]


def test_a_whole_year_that_is_ordered_by_tag(seen):
    days = np.arange("2023-01-01", "2024-01-01", dtype="datetime64[D]")
    text = "Time,Tag,Value\n" + "".join(f"{day},{tag},{n}\n" for tag in "AB" for n, day in enumerate(days))
    assert seen(text, 3, dt=86400, column="B") == [0, 1, 2]
    with pytest.raises(ValueError, match="several series"):
        seen(text.replace("Tag,Value", "Meter,kW"), 3, column="kW")


def test_a_schedule_may_have_a_level_that_looks_like_a_code(seen):
    with pytest.warns(UserWarning, match=r"9999 looks like a code.*missing = \[\]"):
        assert seen("time,load\n0,50\n3600,9999\n7200,50\n", 3) == [50, 9999, 50]


def test_the_first_row_may_hold_a_word(seen):
    text = "Tag,Time,Value\nPUMP,2024-03-01 00:00,ON\nPUMP,2024-03-01 01:00,0\nT,2024-03-01 01:00,5\n"
    assert seen(text, 2, column="PUMP") == [1, 0]


def test_tags_share_the_files_time_zero(seen):
    assert seen(EXPORTS["staggered"], 2, dt=3607, column="FLOW") == [900, 901]


def test_a_tag_that_begins_much_later_is_refused(seen):
    with pytest.raises(ValueError, match="begins at 14400 s"):
        seen(EXPORTS["by time"] + "2024-03-01 04:00,NEW,1\n2024-03-01 05:00,NEW,2\n", 2, column="NEW")


def test_tags_may_be_numbers_and_take_two_columns(seen):
    text = "time,site,tagid,value\n" + "".join(
        f"{t},{site},{tag},{t + tag + (site == 'B') * 100}\n"
        for t in (0, 10)
        for site in "AB"
        for tag in (1, 2)
    )
    with pytest.raises(ValueError, match="column 'tagid'"):
        seen(text, 2, where={"site": "B"})
    assert seen(text, 2, dt=10, where={"site": "B", "tagid": 2}) == [102, 112]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"Tag": "TMEP"}}, "no row with 'TMEP' in the column 'Tag'. Did you mean 'TEMP'"),
        ({"where": {"Tga": "TEMP"}}, "no column 'Tga'"),
        ({"column": "TMEP"}, "no column or tag 'TMEP'. Did you mean 'TEMP'"),
        ({"column": "TEMP", "where": {"Tag": "FLOW"}}, "both column and where"),
        ({"where": "TEMP"}, "where must be a column and its text"),
    ],
)
def test_a_mistyped_tag(series, options, message):
    with pytest.raises(ValueError, match=message):
        series(EXPORTS["by time"], **options)


def test_a_tag_in_two_spellings_is_named(series):
    with pytest.warns(UserWarning, match=r"'Temp' and 'TEMP'|'TEMP' and 'Temp'"):
        series(EXPORTS["by time"].replace("TEMP", "Temp", 1), column="TEMP")


@pytest.mark.parametrize(
    "text",
    [
        "time,mode,load\n0,on,1\n3600,on,1\n3600,off,2\n7200,off,2\n7200,on,3\n9000,on,3\n",
        "time,name,load\n0,early,1\n3600,late,2\n7200,early,3\n",
        "time,id,load\n0,7,1\n3600,8,2\n7200,9,3\n",
        "Zeit,Tag,load\n0,Mo,1\n3600,Di,2\n7200,Mo,3\n",
    ],
)
def test_other_labels_are_no_tags(seen, text):
    assert seen(text, 3) == [1, 2, 3]


@pytest.mark.parametrize(
    ("value", "quality"), [("0", "Bad"), ("0", "24"), ("I/O Timeout", "192"), ("?", "Bad")]
)
def test_bad_readings_are_gaps(seen, value, quality):
    text = f"time,Value,Quality\n0,1,192\n3600,{value},{quality}\n7200,3,192\n"
    with pytest.raises(ValueError, match=r"line 3.*missing.*skip_gaps"):
        seen(text, 3, column="Value")
    assert seen(text, 3, column="Value", skip_gaps=True) == [1, 2, 3]


@pytest.mark.parametrize("code", ["-9999", "-999", "-999.9", "-9999.00", "9999", "99999.9", "-99", "3.4E38"])
def test_a_code_for_a_missing_value_is_named(seen, code):
    text = f"time,load\n0,400\n3600,410\n7200,{code}\n10800,430\n"
    with pytest.raises(ValueError, match=f"line 4: {code} looks like a code for a missing value"):
        seen(text, 4, skip_gaps=True)
    with pytest.raises(ValueError, match="line 4: the value is missing"):
        seen(text, 4, missing=float(code))
    assert seen(text, 4, missing=float(code), skip_gaps=True) == [400, 410, 420, 430]
    assert seen(text, 4, missing=[]) == [400, 410, float(code), 430]


def test_codes_are_matched_before_scaling_and_may_be_words(seen):
    text = "time,load\n0,1\n3600,-1\n7200,ERR\n10800,4\n"
    assert seen(text, 4, missing=[-1, "err"], skip_gaps=True, scale=10) == [10, 20, 30, 40]


def test_quality_may_be_a_percentage_or_have_zero_for_good(seen):
    text = "time,Value,Quality\n0,1,{0}\n3600,0,0\n7200,3,{0}\n"
    assert seen(text.format("100.0"), 3, column="Value", skip_gaps=True) == [1, 2, 3]
    assert seen(text.format("0"), 3, column="Value") == [1, 0, 3]


def test_a_tag_that_is_always_bad_has_no_values(series):
    with pytest.raises(ValueError, match="marked as bad"):
        series("time,Tag,Value,Quality\n0,A,1,192\n0,load,0,0\n1,A,1,192\n1,load,0,0\n", skip_gaps=True)


def test_a_second_code_is_named_too(seen):
    with pytest.raises(ValueError, match=r"missing = \[-9999, -999\]"):
        seen("time,load\n0,1\n1,-999\n2,-9999\n3,4\n", 1, missing=-9999, skip_gaps=True)


@pytest.mark.parametrize("values", [[9000, 9999, 9500], [-800, -999, 20], [0, 999, 0]])
def test_a_code_among_values_of_its_size_is_a_value(seen, values):
    assert seen("".join(f"{3600 * n},{value}\n" for n, value in enumerate(values)), 3) == values
