"""Random tables, written by Python's csv and datetime modules in random dialects, are read back exactly."""

import csv
import io
import random
from datetime import datetime, timedelta, timezone

import pytest

from steadyseek.series.options import checked
from steadyseek.series.reading import read_points

# The time's columns: their names, and each one's strftime format. A "-" drops the leading zero.
CLOCKS = [
    {"time": "%Y-%m-%d %H:%M:%S"},
    {"Timestamp": "%Y-%m-%dT%H:%M:%S.%f%z"},
    {"Zeit": "%d.%m.%Y %H:%M:%S"},
    {"DateTime": "%-m/%-d/%Y %-I:%M:%S %p"},
    {"recorded": "%d/%m/%Y %-H:%M:%S"},
    {"time": "%d-%b-%y %H:%M:%S"},
    {"time": "%A, %B %-d, %Y %H:%M:%S"},
    {"time": "%Y%m%d%H%M%S"},
    {"time": "%Y%m%d:%H%M%S"},
    {"Date": "%Y/%m/%d", "Time": "%H:%M:%S"},
    {"Date": "%Y%m%d", "Time": "%H%M%S"},
    {"Year": "%Y", "Month": "%-m", "Day": "%-d", "Hour": "%-H", "Minute": "%-M", "Second": "%-S"},
    {"Year": "%Y", "DOY": "%-j", "Time": "%H:%M:%S"},
    {"time [min]": None},
]
NUMBERS = ["{:.2f}", "{:.4f}", "{:,.2f}", "{:+.1f}", "{:.6E}", "{!r}", "{:.0f}"]
REMARKS = ["", "ok", 'a 2" pipe', "on; then off, twice", "two\nlines", "Kälte"]


def stamp(moment, format_):
    for letter in "mdHIMSj":
        format_ = format_.replace(f"%-{letter}", str(int(moment.strftime(f"%{letter}"))))
    return moment.strftime(format_)


def random_file(seed):
    """The file, and the times and values of its series for the load."""
    rng = random.Random(seed)
    clock, number, separator = rng.choice(CLOCKS), rng.choice(NUMBERS), rng.choice(",;\t|")
    marks = str.maketrans(".,", rng.choice([".,", ",.", ", ", ".'"]))
    # The first day is past the 12th, to show the order of day and month. Clocks change in other months.
    zone = timezone(timedelta(minutes=rng.randrange(-600, 600, 30)))
    start = datetime(rng.randrange(1990, 2040), rng.choice([1, 2, 6, 12]), rng.randrange(13, 29), tzinfo=zone)
    start += timedelta(seconds=rng.randrange(86400))
    step = rng.choice([60, 900, 3600, 21600])
    times = [step * n for n in sorted({0, *rng.sample(range(28), rng.randrange(2, 25))})]
    tags = rng.choice([[None], [None], ["load", "FLOW", "PT 101"]])

    rows, values = [], []
    for time in times:
        moment = start + timedelta(seconds=time)
        when = {name: stamp(moment, form) if form else str(time // 60) for name, form in clock.items()}
        for tag in tags:
            text = number.format(rng.uniform(-1, 1) * 10 ** rng.randrange(6))
            values += [float(text.replace(",", ""))] * (tag in (None, "load"))
            value = {"Tag": tag, "Value": text.translate(marks)} if tag else {"load": text.translate(marks)}
            rows.append(when | value | {"Remark": rng.choice(REMARKS), "air": str(rng.randrange(40))})
    names = list(rows[0])
    if rng.random() < 0.5:
        rng.shuffle(names)
    if rng.random() < 0.3:
        rows.sort(key=lambda row: row.get("Tag", ""))
    if rng.random() < 0.2:
        rows.reverse()

    out, end = io.StringIO(), rng.choice(["\n", "\r\n"])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(out, delimiter=separator, quoting=quoting, lineterminator=end)
    out.write(rng.choice(["", f"Plant 3{end}{end}", f"# a logger{end}", f"sep={separator}{end}"]))
    index = rng.random() < 0.2
    writer.writerow([""] * index + names)
    for count, row in enumerate(rows):
        writer.writerow([count] * index + [row[name] for name in names])
        out.write(rng.choice([""] * 20 + [end, separator * 2 + end, f"# paused{end}"]))
    data = out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return data, times, values


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("block", range(4))
def test_tables_in_random_dialects_are_read_back(tmp_path, block):
    for seed in range(50 * block, 50 * (block + 1)):
        data, times, values = random_file(seed)
        (tmp_path / "a.csv").write_bytes(data)
        points = read_points("load", checked("load", {"csv": tmp_path / "a.csv", "column": "load"}))
        assert (points.times.tolist(), points.values.tolist()) == (times, values), seed


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_tables_are_read_or_refused_with_their_name(tmp_path):
    for seed in range(100):
        rng = random.Random(seed)
        data = bytearray(random_file(seed)[0])
        for _ in range(rng.randrange(1, 6)):
            place = rng.randrange(len(data))
            data[place : place + rng.choice([0, 1, 9, 99])] = bytes(rng.choices(b'0199,;."-: \n#\xe4x', k=2))
        (tmp_path / "a.csv").write_bytes(data)
        try:
            points = read_points("load", checked("load", {"csv": tmp_path / "a.csv", "column": "load"}))
        except ValueError as error:
            assert "a.csv" in str(error), seed
        else:
            assert sorted(points.times) == list(points.times), seed


def test_numbers_of_every_length_are_rounded_as_python_rounds_them(series):
    rng = random.Random(0)
    digits = [str(rng.randrange(10 ** rng.randrange(1, 24))) for _ in range(20_000)]
    texts = [
        f"{rng.choice('-+')}{text[: (cut := rng.randrange(len(text) + 1))]}.{text[cut:]}" for text in digits
    ]
    load = series("".join(f"{row},{text}\n" for row, text in enumerate(texts)), missing=[])
    assert load.values.tolist() == list(map(float, texts))
