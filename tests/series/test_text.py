"""Scenarios, models and tables that are saved in Windows' code pages."""

import pytest

from steadyseek.scenario.tables import read_toml
from steadyseek.series import codepages
from steadyseek.series.text import read_text

FOREIGN = [
    ("Расход воды", "Windows-1251"),
    ("反应器", "GBK"),
    ("能力表", "cp932"),  # two of its bytes are backslashes
    ("冷卻水溫度", "Big5"),
    ("냉각수 온도 설정", "cp949"),
    ("Przepływ wody", "Windows-1250"),
    ("Soğutma suyu sıcaklığı", "Windows-1254"),  # noqa: RUF001
]


def title(folder, data):
    (folder / "s.toml").write_bytes(data)
    return read_toml(folder / "s.toml")["title"]


@pytest.mark.parametrize(("text", "page"), FOREIGN)
def test_a_guessed_code_page_is_named(tmp_path, text, page):
    with pytest.warns(UserWarning, match=f"taken to be {page}. Line 2 then reads.*{text}"):
        assert title(tmp_path, f'# one\ntitle = "{text}"\n'.encode(page)) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["Größe in m³/h, 20 °C ± 2", "Température « été »", "Kølevand på 5 €", "ação"]
)
def test_western_text_needs_no_warning(tmp_path, text):
    assert title(tmp_path, f'title = "{text}"'.encode("cp1252")) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_leaves_utf8_alone(tmp_path, mark):
    (tmp_path / "m.mo").write_bytes(mark + "Kühler 反应器 at 20 ".encode() + b"\xb0C")
    assert read_text(tmp_path / "m.mo", fallback="cp1252") == "Kühler 反应器 at 20 °C"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "page"), [("Θερμοκρασία", "cp1253"), ("Počet", "cp1250")])
def test_the_computers_own_code_page_is_no_guess(tmp_path, monkeypatch, text, page):
    monkeypatch.setattr(codepages, "_own", lambda: page)
    assert title(tmp_path, f'title = "{text}"'.encode(page)) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "page"), [*FOREIGN, ("Θερμοκρασία", "cp1253"), ("Počet", "cp1250")])
def test_a_columns_name_shows_the_code_page(seen, text, page):
    assert seen(f"time|a|{text}\n0|5|1\n3600|5|2\n".encode(page), 2, column=text) == [1, 2]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ('title =\xa0"Trial"', "no-break space"),
        ('title\u200b = "Trial"', "zero width space"),
        ('title \uff1d "Trial"', "fullwidth equals sign"),
        ("title = \u22121", "minus sign"),
    ],
)
def test_a_character_in_disguise_is_named(tmp_path, line, name):
    with pytest.raises(ValueError, match=name):
        title(tmp_path, line.encode())
