"""Which column is the time, the ways to write it, and summer time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest


def table(header, *rows):
    return f"{header},load\n" + "".join(f"{row},{value}\n" for value, row in enumerate(rows, 1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        table(",Year,Month,Day,Hour,Minute", "0,2022,3,1,23,0", "1,2022,3,2,0,0", "2,2022,3,2,1,0"),
        table("YEAR,MO,DY,HR", "2022,3,1,23", "2022,3,2,0", "2022,3,2,1"),
        table("Tag,Monat,Jahr,Stunde", "1,3,2022,23", "1,3,2022,24", "2,3,2022,1"),
        table("Month,Day,Hour,min,max", "Mar,1,23,5,9", "Mar,2,0,7,9", "Mar,2,1,3,9"),
        table("Year,DOY,Hour", "2021.0,365.0,23.0", "2022.0,1.0,0.0", "2022.0,1.0,1.0"),
        table("Year,Month,Day,Time", "2022,3,1,23:00", "2022,3,2,0:00", "2022,3,2,1:00"),
        table("Day,Hour", "41,23", "42,0", "42,1"),
        table("Date,Hour", "2022-03-01,23", "2022-03-01,24", "2022-03-02,1"),
        table("Date,Hour", "2022-03-01,1", "2022-03-01,2", "2022-03-01,3"),
        table("Fecha,Hora", "13/03/2022,23:00", "14/03/2022,0:00", "14/03/2022,1:00"),
        table("date,time", "20200601,2310", "20200602,10", "20200602,110"),
        table("date,time", "20200601,1000", "20200601,1100", "20200601,1200"),
        table("date,time", "2020-06-01,0810", "2020-06-01,0910", "2020-06-01,1010"),
        table("date,time", "20200601,230000", "20200602,0", "20200602,10000"),
        table("station,MESS_DATUM", "44,2020060123", "44,2020060200", "44,2020060201"),
        table("time", 202006012300, 202006020000, 202006020100),
        table("time", 20200601230000, 20200602000000, 20200602010000),
        table("time", "20200601T230000Z", "20200602T000000Z", "20200602T010000Z"),
        table("time", "20200601_2300", "20200601_2400", "20200602_0100"),
        table("time", "2024-03-01T23:00:00", "2024-03-01T24:00:00", "2024-03-02T01:00:00"),
        table("time", "2024-W09-5T23:00", "2024-W09-6T00:00", "2024-W09-6T01:00"),
        table("time", "31-Dec-99 23:00:00", "01-Jan-00 00:00:00", "01-Jan-00 01:00:00"),
        table("time", *(f'"Mar 1, 2024 {hour}:00 PM"' for hour in (12, 1, 2))),
        table("time", *(f"Sun Oct 27 0{at} 2024" for at in ("2:00:00 CEST", "2:00:00 CET", "3:00:00 CET"))),
        table("time", "13/03/2024 23:00", "14/03/2024", "14/03/2024 01:00"),
        table("time (mm/dd/yyyy)", "1/2/2024 23:00", "1/3/2024 0:00", "1/3/2024 1:00"),
        table("tagpath,t_stamp", "a,1709330400000", "a,1709334000000", "a,1709337600000"),
        table("id,recorded", "7,2024-03-01 00:00", "8,2024-03-01 01:00", "9,2024-03-01 02:00"),
        table("id,from,to", *(f"{h},2024-03-01 0{h}:00,2024-03-01 0{h + 1}:00" for h in range(3))),
        table("date,t", "2024-03-01 00:00,7.5", "2024-03-01 01:00,8.5", "2024-03-01 02:00,9"),
        table("n,Elapsed [h]", "1,0", "2,1", "3,2"),
        table("date,time", "2024-03-01,0", "2024-03-01,3600", "2024-03-01,7200"),
        table("time,saved", *(f"{3600 * n},2024-03-01 12:00:0{n}" for n in range(3))),
        table("time,saved", *(f"{n}:00,2024-03-01 12:00:0{n}" for n in range(3))),
        table("time,share", "0:00,1/2", "1:00,1/4", "2:00,all"),
        table("hour,month,day", "0,1,1", "1,1,1", "2,1,1"),
    ],
    ids=lambda text: " ".join(text.split("\n")[:2]),
)
def test_the_time_is_found_and_read(seen, text):
    assert seen(text, 5, dt=1800, column="load") == [1, 1.5, 2, 2.5, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("flow", 3.5, 9, 4.25), "may be something else"),
        (table("site", 7, 7), "may be something else"),
        (table("Time of day", 0, 6, 12), "does not show its unit"),
        (
            table("n,on,off", "1,2024-03-01 00:00,2024-03-01 00:10", "2,2024-03-01 01:00,2024-03-01 01:50"),
            "'on' or",
        ),
        (table("date,time", "2024-03-01 00:00,0", "2024-03-01 01:00,1"), "'time' and 'date' disagree"),
        (table("date,time", "2024-03-01,1000", "2024-03-01,1100"), r"time of day.*time_column = \[1, 2\]"),
        (table("t,stamp", "0,2024-03-01 00:00", "1,2024-03-01 01:00"), "'t' and 'stamp' disagree"),
        (table("time", "0810", "0910"), 'time_format = "%H%M"'),
        (table("time", "24-03-13 23:00", "24-03-14 00:00"), "the year first"),
        (table("time", "01/02 23:00", "01/03 00:00"), "day or the month first"),
        (table("time", "2023-02-28 23:00", "2023-02-29 00:00"), "line 3: '2023-02-29 00:00' is not a time"),
        (table("time", "2024-03-01 00:00", "01:00"), "line 3: '01:00' is not a time"),
        (table("Year,Month,Day,Hour", "2022,3,1,22", "2022,3,1,23", "4044,6,2,45"), "line 4.*not a time"),
    ],
)
def test_a_doubtful_time_is_refused(series, text, message):
    with pytest.raises(ValueError, match=message):
        series(text, column="load")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("Sample", 0, 1, 2), {"time_column": 1, "time_unit": "h"}),
        (table("date,time", *(f"2024-03-01,{h}00" for h in (10, 11, 12))), {"time_column": [1, 2]}),
        (table("time", "0810", "0910", "1010"), {"time_format": "%H%M"}),
        (table("time", "810", "910", "1010"), {"time_format": "%H%M"}),
        (
            table("time", "24-03-13 23:00", "24-03-14 00:00", "24-03-14 01:00"),
            {"time_format": "%y-%m-%d %H:%M"},
        ),
        (table("a,b,c,d", "2022,3,1,23", "2022,3,2,0", "2022,3,2,1"), {"time_column": [1, 2, 3, 4]}),
        (table("a,b", "1_3,23h", "2_3,0h", "2_3,1h"), {"time_column": [1, 2], "time_format": "%d_%m %Hh"}),
    ],
)
def test_an_option_settles_the_time(seen, text, options):
    assert seen(text, 3, column="load", **options) == [1, 2, 3]


SAVED = [f"{3600 * n},2024-03-01 08:00:0{n + 1}" for n in range(3)]


@pytest.mark.parametrize(
    ("text", "start", "dt"),
    [
        (table("x", 0, 3600, 7200), 0, 3600),
        (table("", 0, 1, 2), 0, 1),
        (table("Sample", 1, 2, 3, 5), 1, 1),
        (table("x", 10, 20, 30, 75), 10, 10),
        (table("x,elapsed", "0,0", "60,30", "120,55"), 0, 60),
        (table("k,days", "0,5", "1,5", "2,5"), 0, 1),
        (table("x,sunrise", "0,06:00", "86400,06:01", "172800,06:02"), 0, 86400),
        (table("x,saved", *SAVED), 0, 3600),
        (table("sim_time,wall_time", *SAVED), 0, 3600),
    ],
)
def test_a_first_column_that_may_be_seconds_is_read_and_named(seen, text, start, dt):
    with pytest.warns(UserWarning, match="taken for the time in seconds.*time_column = 1"):
        assert seen(text, 3, dt, start, column="load") == [1, 2, 3]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Hour", 3600),
        ("day", 86400),
        ("Hour of day", 3600),
        ("Minutes elapsed", 60),
        ("hours_since_start", 3600),
    ],
)
def test_a_schedule_with_a_jump_keeps_its_unit_and_its_zero(seen, name, unit):
    assert seen(table(name, 8, 12, 12, 30.5), 3, dt=2 * unit, start=8 * unit) == [1, 1.5, 3]


def test_a_schedule_may_jump_on_a_sunday_night(seen):
    rows = (f"2024-10-{day} 00:00" for day in (26, 27, 27, 28))
    assert seen(table("Time", *rows), 3, dt=86400) == [1, 3, 4]


def test_the_two_ends_of_a_year_are_no_typical_year(seen):
    assert seen(table("Date", "2023-01-01", "2023-12-31"), 3, dt=182 * 86400) == [1, 1.5, 2]


def test_times_of_day_with_no_leading_zeros(seen):
    text = table("Date,Time", *(f"20200601,{time}" for time in (0, 10, 20, 30, 40, 50, 100)))
    assert seen(text, 7, dt=600) == [1, 2, 3, 4, 5, 6, 7]


def test_days_that_count_on_beside_their_month(seen):
    assert seen(table("day,month", "31,1", "32,2"), 2, dt=86400, start=31 * 86400, column="load") == [1, 2]


def test_a_time_of_day_beside_daily_dates_is_not_theirs(seen):
    assert seen(table("Date,Sunrise", "2024-03-01,6:50", "2024-03-02,6:48"), 2, dt=86400, column=3) == [1, 2]


def test_each_tag_may_have_its_own_time_column(seen):
    text = "Time,A,Time,load\n10:00,5,11:00,1\n12:00,6,12:00,2\n14:00,7,,\n"
    assert seen(text, 3) == [1, 1, 2]


def local(zone, day, minutes):
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    moments = [start + timedelta(minutes=minute) for minute in range(0, 420, minutes)]
    return [f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for moment in moments]


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        *(("Europe/Berlin", day) for day in ("2024-03-31", "2024-10-27")),
        *(("Europe/London", day) for day in ("2024-03-31", "2024-10-27")),
        *(("America/Chicago", day) for day in ("2024-03-10", "2024-11-03")),
        *(("Australia/Sydney", day) for day in ("2024-04-07", "2024-10-06")),
    ],
)
def test_a_change_of_summer_time_needs_the_zone(seen, zone, day, minutes):
    rows = local(zone, day, minutes)
    with pytest.raises(ValueError, match=r"summer time.*timezone"):
        seen(table("Time", *rows), 2)
    assert seen(table("Time", *rows), len(rows), dt=60 * minutes, timezone=zone) == [*range(1, len(rows) + 1)]


def test_summer_time_in_rows_that_are_sorted_or_reversed(seen):
    rows = [f"{time},{n}\n" for n, time in enumerate(local("Europe/Berlin", "2024-10-27", 30))]
    for order in (sorted(rows), rows[::-1]):
        assert seen("Time,load\n" + "".join(order), 14, dt=1800, timezone="Europe/Berlin") == [*range(14)]


def test_a_jump_or_a_hole_on_another_day_is_no_summer_time(seen):
    assert seen(table("Time", *(f"2024-10-26 0{hour}:00" for hour in (1, 2, 2, 3))), 3) == [1, 3, 4]
    assert seen(table("Time", *(f"2024-03-24 0{hour}:00" for hour in (0, 1, 3))), 4) == [1, 2, 2.5, 3]


def test_a_clock_that_is_never_changed(seen):
    assert seen(table("Time", *local("Europe/Berlin", "2024-03-31", 60)), 3, timezone="UTC") == [1, 2, 2.5]
    with pytest.raises(ValueError, match="line 4: clocks in Europe/Berlin skipped this time"):
        seen(table("Time", *local("UTC", "2024-03-31", 60)), 3, timezone="Europe/Berlin")
    with pytest.raises(ValueError, match="'Berlin' is unknown"):
        seen(table("Time", *local("UTC", "2024-03-31", 60)), 3, timezone="Berlin")


@pytest.mark.parametrize("options", [{}, {"hold_ends": True}])
def test_dates_count_from_zero_unless_told(seen, options):
    text = table("Time", *(f"2023-07-01 0{hour}:00" for hour in range(5)))
    with pytest.raises(ValueError, match=r"not from start_time.*starts_at = 15638400") as refusal:
        seen(text, 5, start=15638400, **options)
    assert "hold_ends" not in str(refusal.value)
    assert seen(text, 5, start=15638400, starts_at=15638400, **options) == [1, 2, 3, 4, 5]
    assert seen(text, 2, start=7200, **options) == [3, 4]
