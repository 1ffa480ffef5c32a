import json
from decimal import Decimal

import pytest

from echelonic import InputError, load, solve_catalogue

TOML = """# Größe: one stage
backorder_cost = 9
holding = [0.25]
lead_time = 1
demand = { distribution = "poisson", mean = 16 }
"""
KEYS = {
    "backorder_cost": 9,
    "holding": [0.25],
    "lead_time": 1,
    "demand": {"distribution": "poisson", "mean": 16},
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="instance.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, line_end):
    for name, text in (("a.toml", TOML), ("a.json", json.dumps(KEYS, indent=1))):
        assert load(saved(text.replace("\n", line_end).encode(encoding), name)) == KEYS


@pytest.mark.parametrize("name", ["A.TOML", "a.toml.txt", "a", "a.cfg"])
def test_names(saved, name):
    assert load(saved(TOML, name)) == KEYS
    assert load(saved(json.dumps(KEYS), name.lower().replace("toml", "json"))) == KEYS


def test_keys_in_any_case(saved):
    text = json.dumps(KEYS).replace("backorder_cost", "Backorder Cost").replace("lead_time", "lead-time")
    text = text.replace("mean", "MEAN")
    assert load(saved(text, "a.json")) == KEYS


def test_numbers_keep_every_digit(saved):
    loaded = load(saved("a = 0.1\nb = 0.10000000000000000000001\nc = 1e-3\nd = 1e400\ne = 1_0.5"))
    assert loaded == {
        "a": 0.1,
        "b": Decimal("0.10000000000000000000001"),
        "c": 0.001,
        "d": 10**400,
        "e": 10.5,
    }


@pytest.mark.parametrize("text", ["[]", " [ ]\n", "[{}]", '[ {"a": [1, {"b": 2.5}]} ,\n{"c": "],"} , 3 ]\n'])
def test_lists_read_as_the_standard_parser_reads_them(saved, text):
    assert load(saved(text, "a.json")) == json.loads(text)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", "", "is empty"),
        ("a.json", "3", "must hold a table"),
        ("a.json", '{"holding": 1, "Holding": 2}', "holding: this key is given twice"),
        ("a.toml", "lead_time = 1\nLead-Time = 2", "lead_time: this key is given twice"),
        ("a.json", '[{"a": 1} {"a": 2}]', "Expecting ',' delimiter"),
        ("a.json", '[{"a": 1}', "Expecting ',' delimiter"),
        ("a.json", "[{}] [{}]", "Extra data"),
        ("a.json", "[{},\n]", "remove the comma"),
        ("a.json", '{"a": 1,}', "remove the comma"),
        ("a.json", '// note\n{"a": 1}', "no comments"),
        ("a.json", '{"mean": 1,250}', "no thousands mark"),
        ("a.toml", "mean = 1,250", "no thousands mark"),
        ("a.toml", "demand = { mean = 1,250 }", "no thousands mark"),
        ("a.toml", "holding = .5", "0 before the point"),
        ("a.toml", "model = batch", "double quotation marks"),
        ("a.toml", "model = “batch”", "left double quotation mark"),
        ("a.json", "[" * 5000 + "]" * 5000, "nested more than"),
        ("a.toml", "a." * 5000 + "a = 1", "nested more than"),
        ("a.json", '{"a": 1e999999999}', "past the limit"),
        ("a.json", '{"a": ' + "9" * 5000 + "}", "thousands of digits"),
        ("a.toml", "# é é\n# ö\n".encode() + b"# \xe9\n", "line 3 has a byte that is not UTF-8"),
        ("a.csv", "item,stage", "only `solve` reads"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_faults_name_the_file_and_the_cause(saved, name, text, message):
    with pytest.raises(InputError, match=name) as raised:
        load(saved(text, name))
    assert message in str(raised.value)


def test_unreadable_paths(tmp_path):
    for path, cause in ((tmp_path, "folder"), (tmp_path / "none.toml", "No such file")):
        with pytest.raises(InputError, match=cause):
            load(path)


def test_a_list_that_may_hold_decimal_commas_gets_a_note(saved, caplog):
    load(saved("holding = [1, 2, 3]\nlead_time = [1,2,3]"))
    assert not caplog.text
    load(saved("holding = [0,5, 1,5]"))
    assert "every comma of '[0,5, 1,5]'" in caplog.text


@pytest.mark.parametrize("path", [None, [{"item": "A"}], "a\0.csv"])
def test_what_is_no_path_is_refused(path):
    for read in (load, solve_catalogue):
        with pytest.raises(InputError, match="path: must be the path of a file"):
            read(path)
