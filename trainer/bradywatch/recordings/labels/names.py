"""Matching the names in a table of labels with those of recordings."""

import re
import unicodedata
from contextlib import suppress

from bradywatch.recordings.tables.text import plain_text

CODE_PAGES = [f"cp{each}" for each in (874, 932, 936, 949, 950, *range(1250, 1259))]
# A test holds this to the table of formats, which cannot be imported here as it imports this.
_FILE_ENDING = re.compile(
    r"(?<=.)\.(hea|[eb]df|[ct]sv|txt|hrm|xlsx|np[yz]|mat|h5|hdf5?|parquet|pq|xml|eaf)(\.gz)?$"
)


def name_key(name: str) -> str:
    """A record's name without what spreadsheets and people add to it."""
    key = unicodedata.normalize("NFKC", name).strip("'. ").casefold().replace("\\", "/")
    key = _FILE_ENDING.sub("", key).removesuffix("_ecg")
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def name_keys(name: str) -> set[str]:
    """The name's key, and what a table saved in some Windows code page would make of it."""
    keys = {name_key(name)}
    for code_page in () if name.isascii() else CODE_PAGES:
        with suppress(UnicodeEncodeError):
            saved = unicodedata.normalize("NFC", name).encode(code_page)
            keys.add(name_key(plain_text(saved.decode(errors="surrogateescape"))))
    return keys
