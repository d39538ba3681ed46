import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean, open_text, printable
from satellite_ftc.files.yaml_files import MAX_BYTES, dump_yaml, parse_yaml, read_yaml

QUICK = settings(max_examples=150, deadline=None, derandomize=True)
TEXT = "# réglage à 35°\nname: essai\nvalues: [1e-3, 1.0e3, 50]\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_every_encoding_and_line_end_reads_alike(tmp_path, encoding, newline):
    path = tmp_path / "scénario.yaml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        document = read_yaml(path)
    assert document.data == {"name": "essai", "values": [0.001, 1000.0, 50]}
    assert document.locate(("values", 1)) == f"{path}:3"


def test_a_guessed_code_page_is_announced_when_it_changes_a_value(tmp_path):
    path = tmp_path / "old.yaml"
    path.write_bytes("name: Pléiades\n".encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read_yaml(path).data == {"name": "Pléiades"}


def test_a_legacy_byte_far_into_a_large_file_decides_the_encoding(tmp_path):
    path = tmp_path / "log.csv"
    path.write_bytes(b"1,2\r\n" * 50_000 + "35°".encode("cp1252"))
    with open_text(path) as text:
        assert text.read().endswith("1,2\n35°")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5e-06", 5e-6),
        ("1.0e3", 1000.0),
        ("+.5", 0.5),
        ("010", 10),
        ("0x1F", 31),
        ("\u22120.025", -0.025),
        ("-.inf", -math.inf),
        ("no", "no"),
        ("1:30", "1:30"),
        ("2015-01-01", "2015-01-01"),
        ("'12'", "12"),
        ("~", None),
        ("a:\t1\t# note\n\t\nb:\u00a02", {"a": 1, "b": 2}),
        ("---\na: 1\n---\n", {"a": 1}),
        ("[&w {a: 1, b: 2}, {<<: *w, b: 3}]", [{"a": 1, "b": 2}, {"a": 1, "b": 3}]),
    ],
)
def test_values_follow_yaml_1_2(text, value):
    data = parse_yaml(text, "file").data
    assert data == value
    assert type(data) is type(value)


ALIAS_BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)
ALIAS_TOWER = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: {c: 1}\na: 2\n", r"file:3: a: duplicate key, first given on line 1"),
        ("a:\n\tb: 1\n", r"file:2: YAML is indented with spaces"),
        ("a: [1, 2\nb: 3\n", r"file:2: not valid YAML.*from line 1"),
        ("a: 1\n---\na: 2\n", r"file:2: a second YAML document"),
        ("a: 1\nb: \x07\n", r"file:2: remove the control character U\+0007"),
        ("a: &a [*a]", "no complete anchor"),
        ("? [1]\n: 2", "plain word"),
        (ALIAS_BOMB, "limit of 50,000 values"),
        (ALIAS_TOWER, "limit of 20 levels"),
        ("[" * 100_000, "limit of 20 levels"),
        ("a: " + "9" * 20_000, "limit of 10,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "file")


def test_a_tag_cannot_run_code(tmp_path):
    marker = tmp_path / "made"
    with pytest.raises(InputError, match="tags are not allowed"):
        parse_yaml(f"a: !!python/object/apply:os.mkdir ['{marker}']", "file")
    assert not marker.exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"- 1\n", "key: value"),
        (b"\x89MCAP0\r\n\x01\x00\x00\x00" + bytes(range(256)), "not a text file"),
        (b"#" * (MAX_BYTES + 1), "larger than the limit"),
    ],
    ids=["empty", "list", "binary", "large"],
)
def test_files_that_are_no_settings_are_named(tmp_path, content, message):
    path = tmp_path / "wrong.yaml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"wrong.yaml: .*{message}"):
        read_yaml(path)


@QUICK
@given(st.text(alphabet="ab1.e-:, \n\t[]{}&*!|>'\"\\#%?<U", max_size=30))
def test_any_text_parses_or_is_refused_cleanly(text):
    try:
        assert parse_yaml(text, "file").source == "file"
    except InputError as error:
        assert str(error).startswith("file")


SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(2**63), 2**63),
    st.floats(allow_nan=False),
    st.text(max_size=150),
    st.sampled_from(["1e3", "null", "\u22121", "a\u00a0b", "a\tb", "0o7", "<<", " x ", "a: b", "? a", ":a"]),
)


@QUICK
@given(st.dictionaries(st.sampled_from("abc"), SCALARS | st.lists(SCALARS, max_size=3)))
def test_dumped_data_reads_back_exactly(data):
    assert parse_yaml(dump_yaml(data), "file").data == data


def test_suggestions_cover_typos_case_and_missing_units():
    keys = ["duration_s", "seed", "control_rate_hz"]
    for typed in ("duraton_s", "Duration_S", "duration"):
        assert did_you_mean(typed, keys) == " Did you mean 'duration_s'?"
    assert did_you_mean("zzz", keys) == " Choose from: duration_s, seed, control_rate_hz."


def test_terminal_escapes_are_spelled_out():
    assert printable("é\x1b[2J\n") == "é\\x1b[2J\n"
