"""Reads the text files that users write, however their editors and word processors save them."""

import codecs
import re
from pathlib import Path

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
LINE_END = re.compile("\r+\n|[\r\x85\u2028\u2029]")
UNUSUAL_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
INVISIBLE = re.compile("[\u200b\u2060\ufeff]|\x1a\\Z")  # The last is DOS's end of file.


def decode(data: bytes) -> str:
    """Without a byte-order mark, what is not UTF-8 is taken for Windows-1252."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def clean_text(text: str) -> str:
    """Makes each line end a line feed and each kind of space a plain one."""
    return UNUSUAL_SPACE.sub(" ", LINE_END.sub("\n", INVISIBLE.sub("", text)))


def read_text(path: Path) -> str:
    return clean_text(decode(path.read_bytes()))
