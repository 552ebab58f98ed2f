"""In Python a message names an argument, and on the command line it names the flag."""

import json

import pytest
from support.command_line import run

from bradywatch import InputError, read_recordings

CASES = [
    ("ecg\n0.1\n0.2", "`rate_hz`", "with --rate"),
    ("Aika,Value\n0,3.5\n7,-2\n9,8", '`columns={"ROLE": "NAME"}`', "--column ROLE=NAME,"),
    (
        "time,hr\n01/02/2024 10:00:00,150\n02/02/2024 10:00:01,150",
        '`date_order="dmy"`',
        "--date-order dmy ",
    ),
]


@pytest.mark.parametrize(("text", "argument", "flag"), CASES)
def test_a_refusal_speaks_the_language_of_its_user(tmp_path, text, argument, flag):
    path = tmp_path / "data.csv"
    path.write_text(text)
    with pytest.raises(InputError) as refusal:
        read_recordings([path])
    assert argument in str(refusal.value)

    inspected = run("inspect", path)
    (as_json,) = json.loads(run("inspect", path, "--json").stdout)
    for said in (run("detect", path).stderr, inspected.stdout, as_json["error"]):
        assert flag in said and "`" not in said
