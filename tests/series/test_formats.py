"""Files in the layouts of weather services and simulators, with made-up figures."""

from datetime import datetime, timedelta

import pytest

EPW_HEADER = (
    "LOCATION,Town,-,XXX,made up,000000,50.0,8.0,1.0,100.0\nDESIGN CONDITIONS,1,made up,,Heating,1,1,1\n"
    "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\n"
    'COMMENTS 1,"made up, in 2" steps\nCOMMENTS 2,\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n'
)
TMY3_HEADER = '700000,"TOWN",XX,-5.0,36.1,-79.9,273\nDate (MM/DD/YYYY),Time (HH:MM),Temp (C),Temp source\n'
NSRDB_HEADER = (
    "Source,Location ID,Time Zone,GHI Units,Temperature Units,Version\nNSRDB,4011,-7,w/m2,c,3.0\n"
    "Year,Month,Day,Hour,Minute,GHI\n"
)
PVGIS_TITLE = (
    "Latitude (decimal degrees):\t47.100\nElevation (m):\t512\n\n\nSlope: 30 deg. \nAzimuth: 0 deg. \n"
)
PVGIS_MONTHS = "Latitude (decimal degrees): 45.000\nmonth,year\n" + "".join(
    f"{m},2010\n" for m in range(1, 13)
)
PVGIS_FOOTER = "\nG(i): Sun on the panel (W/m2)\nT2m: 2-m air (C)\nInt: 1 if rebuilt\n\n\nMade up, 2020\n"
# Each layout: the text above and below the rows, a row from the start of its hour, and the value's column.
LAYOUTS = {
    "epw": (
        EPW_HEADER,
        "",
        lambda t, v: f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9?9,0,0,0,{v}{',0' * 25}",
        ("Atmospheric Station Pressure", 10),
    ),
    "tmy3": (TMY3_HEADER, "", lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{v},A", ("Temp", 3)),
    "nsrdb": (NSRDB_HEADER, "", lambda t, v: f"{t.year},{t.month},{t.day},{t.hour},30,{v},,,", ("GHI", 6)),
    "pvgis": (
        PVGIS_TITLE + "time,G(i),T2m\n",
        PVGIS_FOOTER,
        lambda t, v: f"{t:%Y%m%d:%H}10,{v}.0,14.2",
        ("G(i)", 2),
    ),
    "pvgis-tmy": (
        PVGIS_MONTHS + "time(UTC),T2m,G(h)\n",
        PVGIS_FOOTER,
        lambda t, v: f"{t:%Y%m%d:%H%M},2.5,{v}",
        ("G(h)", 3),
    ),
    "energyplus": (
        "Date/Time,Zone:Load [W](Hourly) \n",
        "",
        lambda t, v: f" {t:%m/%d}  {t.hour + 1:02}:00:00,{v} ",
        ("Zone:Load", 2),
    ),
}


def written(layout, moments, values=None):
    above, below, row, _ = LAYOUTS[layout]
    rows = zip(moments, values or range(1, len(moments) + 1), strict=True)
    return above + "".join(f"{row(moment, value)}\n" for moment, value in rows) + below


def hours(start, count):
    return [start + timedelta(hours=hour) for hour in range(count)]


@pytest.mark.parametrize("by_number", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_few_hours_over_midnight(seen, layout, by_number):
    text = written(layout, hours(datetime(2001, 1, 1, 22), 5))
    assert seen(text, 5, column=LAYOUTS[layout][3][by_number]) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "years",
    [[1999, 1988, 1985, 1985, 2004, 1991, 1990, 2003, 1980, 1981, 1996, 1977], range(1987, 1999)],
    ids=["mixed", "rising"],
)
def test_a_typical_year_runs_on_from_month_to_month(seen, layout, years):
    text = written(layout, [t.replace(year=years[t.month - 1]) for t in hours(datetime(2001, 1, 1), 8760)])
    assert seen(text, 8761, column=LAYOUTS[layout][3][0], repeat=True) == [*range(1, 8761), 1]


@pytest.mark.parametrize("layout", ["epw", "tmy3", "nsrdb", "energyplus"])
@pytest.mark.parametrize("leap_day", [True, False])
def test_a_leap_year_may_lack_its_leap_day(seen, layout, leap_day):
    moments = [t for t in hours(datetime(2020, 2, 28), 72) if leap_day or t.day != 29]
    values = seen(written(layout, moments), len(moments), column=LAYOUTS[layout][3][0])
    assert values == list(range(1, len(moments) + 1))


def test_real_years_keep_their_distance(seen):
    text = "date,load\n2021-01-01,1\n2022-01-01,2\n2023-02-01,3\n"
    assert seen(text, 2, dt=365 * 86400) == [1, 2]


def test_an_epw_with_quarter_hours(seen):
    rows = [f"2001,1,1,{1 + n // 4},{15 + 15 * (n % 4)},?,{n}{',0' * 28}\n" for n in range(8)]
    assert seen(EPW_HEADER + "".join(rows), 8, dt=900, column="dry bulb temperature") == list(range(8))


@pytest.mark.parametrize(
    ("column", "code"), [(7, "99.9"), (9, "999"), (14, "9999"), (22, "999.0"), (23, "99")]
)
def test_an_epws_own_codes_are_gaps(seen, column, code):
    rows = [["2001", "1", "1", str(hour), "0", "?", *[str(hour)] * 29] for hour in (1, 2, 3)]
    rows[1][column - 1] = code
    text = EPW_HEADER + "".join(",".join(row) + "\n" for row in rows)
    with pytest.raises(ValueError, match=f"line 10: {code} is EPW's code for a missing value.*skip_gaps"):
        seen(text, 3, column=column)
    assert seen(text, 3, column=column, skip_gaps=True) == [1, 2, 3]


def test_a_column_of_codes_has_no_values(seen):
    with pytest.raises(ValueError, match="only TMY3's code"):
        seen(written("tmy3", hours(datetime(2001, 1, 1), 2), [-9900] * 2), 2, column="Temp", skip_gaps=True)


def test_a_time_format_allows_hour_24_and_no_year(seen):
    text = "when,load\n 02/28  23:00:00,1\n 02/28  24:00:00,2\n 02/29  01:00:00,3\n"
    assert seen(text, 3, time_format="%m/%d %H:%M:%S") == [1, 2, 3]


def test_energyplus_runs_on_into_the_new_year(seen):
    assert seen(written("energyplus", hours(datetime(2001, 12, 31, 22), 4)), 4) == [1, 2, 3, 4]


def test_energyplus_design_days_are_left_out_or_picked(seen):
    days = hours(datetime(2001, 1, 21), 24) + hours(datetime(2001, 7, 21), 24)
    assert seen(written("energyplus", days + hours(datetime(2001, 1, 1), 48)), 2) == [49, 50]
    with pytest.raises(ValueError, match=r'2 periods.*01/21, 07/21.*table = "07/21"'):
        seen(written("energyplus", days), 2)
    assert seen(written("energyplus", days), 2, table="07/21") == [25, 26]


def test_energyplus_columns_of_different_intervals_keep_step(seen):
    text = (
        "Date/Time,A [W](TimeStep),B [W](Hourly),C [J](Monthly)\n 01/01  00:30:00,1\n 01/01  01:00:00,2,2\n"
        " 01/01  01:30:00,3,\n 01/01  02:00:00,4,4\nJanuary,,,7\n"
    )
    assert seen(text, 4, dt=1800, column="A") == [1, 2, 3, 4]
    assert seen(text, 4, dt=1800, column="B [W]") == [2, 2, 3, 4]


def test_a_modelica_file_with_several_tables(seen):
    one = "#1\ndouble a(3,2) # the first\n0 1\n1\t2 # a remark\n2 3\n"
    two = one + "float b(3, 3)\n0, 5, 8\n1, 6, 9\n2, 7, x\n"
    assert seen(one, 3, dt=1) == [1, 2, 3]
    with pytest.raises(ValueError, match=r'2 tables: a, b. Pick one, as in table = "b"'):
        seen(two, 3, dt=1, column=2)
    assert seen(two, 3, dt=1, column=2, table="b") == seen(two, 3, dt=1, column=2, table=2) == [5, 6, 7]
    with pytest.raises(ValueError, match="line 9: 'x' is not a number"):
        seen(two, 3, dt=1, column=3, table="b")
    with pytest.raises(ValueError, match="no table 'c'"):
        seen(two, 3, table="c")
