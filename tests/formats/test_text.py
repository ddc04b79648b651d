import gzip
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qemscale.errors import InputError
from qemscale.formats.units import parse_count, parse_duration, parse_fraction, parse_number
from qemscale.paper.config.yaml_file import read_yaml
from qemscale.text import read_text

TEXT = "layer_time: 0.6µs\nname: café\n"


def saved(tmp_path, content):
    path = tmp_path / "file"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, line_end):
    assert read_text(saved(tmp_path, TEXT.replace("\n", line_end).encode(encoding))) == TEXT


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 1.*Windows-1252"):
        assert read_text(saved(tmp_path, TEXT.encode("cp1252"))) == TEXT
    with pytest.warns(UserWarning, match="line 3"):
        assert read_text(saved(tmp_path, TEXT.encode() + b"\xb5")) == TEXT + "µ"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"a,b", mtime=0), "gzip"),
        (pickle.dumps({}), "pickle"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"x" * 1001, "larger than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(tmp_path, content), max_bytes=1000)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


def test_yaml_numbers_mean_what_they_look_like(tmp_path):
    text = "a: 1e-3\nb:\t1:30\nc: [0, -2, 1_000, .5]\nno: yes\n3: 2024-01-02\nd: '010'\ne:\n"
    assert read_yaml(saved(tmp_path, text)) == {
        "a": 0.001,
        "b": "1:30",
        "c": [0, -2, 1000, 0.5],
        "no": True,
        "3": "2024-01-02",
        "d": "010",
        "e": None,
    }


def test_yaml_may_be_empty_or_share_values(tmp_path):
    assert read_yaml(saved(tmp_path, "# nothing\n")) == {}
    merged = read_yaml(saved(tmp_path, "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n"))
    assert merged["b"] == {"x": 1, "y": 3}


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(25))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nseed: 010", "line 2.*octal"),
        ("rates: [0,001, 0,002]", "decimals with a point"),
        ("a:\n\tb: 1", "line 2.*tab"),
        ("a: 1\nb: 2\na: 3", "line 3.*already set on line 1"),
        ("- 1", "key: value"),
        ("a: [1\nb: 2", "line 2"),
        ("a: !!python/name:os.getcwd ''", "tag"),
        ("a: !!int x", "not a readable int"),
        ("a: &a [*a]", "itself"),
        ("a: " + "[" * 100 + "]" * 100, "nested"),
        (LAUGHS, "aliases"),
        ("[a]: 1", "plain name"),
    ],
)
def test_yaml_mistakes_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_yaml(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("parse", "spellings", "meant"),
    [
        (parse_fraction, ["0.16%", "0,16 %", "1.6E-3", "0,0016", "1.6×10⁻³", 0.0016], 0.0016),
        (
            parse_duration,
            ["24h", "1 Day", "86400", "8.64e4s", "23h 60min", "24:00:00", 86400],
            86400,
        ),
        (parse_duration, ["0.6us", "0.6µs", "0.6 μs", "600ns", "6e-7", "6e-4ms"], 6e-7),
        (parse_count, ["1e15", "1 PFLOPS", "1000 TFLOP/s", "10^15", "1 petaflops"], 1e15),
        (parse_count, ["4M", "4,000,000", "4.000.000", "4 000 000", "4_000k shots"], 4e6),
        (parse_number, ["−1234.5", "-1,234.5", "-1.234,5", "-1234,5"], -1234.5),
    ],
)
def test_units_as_people_write_them(parse, spellings, meant):
    assert [parse(text) for text in spellings] == [meant] * len(spellings)


@pytest.mark.parametrize("parse", [parse_fraction, parse_duration, parse_count])
@pytest.mark.parametrize(
    "value", ["", "nan", "1e999", "-1", "1,000", "1:30", "3 furlongs", "1 2", "1.2.3", True, None]
)
def test_unreadable_quantities_are_refused(parse, value):
    with pytest.raises(InputError):
        parse(value)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_survives_either_decimal_mark(number):
    assert parse_number(repr(number)) == number
    assert parse_number(repr(number).replace(".", ","), decimal=",") == number
