import pytest

from steadyseek.series.series import Series


@pytest.fixture
def series(tmp_path):
    def make(content, **options):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return Series("load", {"csv": tmp_path / "a.csv", **options})

    return make


@pytest.fixture
def seen(series):
    """What a plant gets in each tick, with the check that comes before a run."""

    def run(content, ticks, dt=3600, start=0, **options):
        load = series(content, **options)
        load.check_covers(start, start + dt * (ticks - 1))
        return [load.at(start + dt * tick) for tick in range(ticks)]

    return run
