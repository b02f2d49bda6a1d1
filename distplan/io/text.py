"""From a path to text, in whatever encoding it was saved."""

import codecs
import os
import re
from pathlib import Path

from distplan.errors import InputError
from distplan.io import limits
from distplan.io._notes import note, quoted

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_CHINESE_HEADER = re.compile(
    "节点|節點|电阻|電阻|阻抗|有功|母线|母線|时间|時間|时刻|负荷|負荷|系数"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SAMPLE_BYTES = 100_000


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file or a pipe, if it is within the size limit."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size to ask for, so the read is bounded too.
            data = b"" if size > limits.MAX_FILE_BYTES else file.read(limits.MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {os.fspath(path)!r}: {cause}.") from None
    size = max(size, len(data))
    limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes in the file", "split or trim it")
    return data


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """The text of a file, with its line ends made ``\\n``."""
    return unix_newlines(decode(read_bytes(path), encoding))


def unix_newlines(text: str) -> str:
    """``text`` with every kind of line end made ``\\n``."""
    return re.sub(r"\r+\n?", "\n", text)


def decode(data: bytes, encoding: str | None = None) -> str:
    """``data`` as text."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(data)
    if name is None:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            _refuse_binary(data.decode("latin-1").rstrip("\x1a\0"))
            text = _legacy(data)
    else:
        try:
            text = data.decode(name)
        except LookupError:
            raise InputError(f"There is no encoding {name!r}: try utf-8, gbk or cp1252.") from None
        except ValueError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"Line {line} is not valid {name}: save the file as UTF-8, or give its encoding "
                "(--encoding)."
            ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        _refuse_binary(text)
    return text


def _refuse_binary(text: str) -> None:
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"Line {line} holds the control character {found[0]!r}, so this is not a text file: "
            "save it as CSV or as an Excel workbook (.xlsx)."
        )


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy(data: bytes) -> str:
    """A code page leaves no mark. Chinese headers give theirs away; any other is a guess."""
    readings = {name: _attempt(data, name) for name in ("gb18030", "cp950", "cp1252")}
    for name in ("gb18030", "cp950"):
        if _CHINESE_HEADER.search(readings[name][:_SAMPLE_BYTES]):
            return readings[name]
    if _is_common_chinese(readings["gb18030"]):
        name = "gb18030"
    elif readings["cp1252"] and not re.search(r"[^\x00-\x7f]{3}", readings["cp1252"]):
        name = "cp1252"
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(data[:_SAMPLE_BYTES].rsplit(b"\n", 1)[0]).best()
        name = best.encoding if best and _attempt(data, best.encoding) else "latin-1"
    text = data.decode(name)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:_SAMPLE_BYTES])
    note(
        f"The file is not UTF-8, and was read as {name}"
        + (f", which gives {quoted(word[0])}" if word else "")
        + ". If names look wrong, give its encoding (--encoding)."
    )
    return text


def _attempt(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return ""


def _is_common_chinese(text: str) -> bool:
    """Western accents often decode as GBK too, but into characters that GB 2312 lacks."""
    foreign = re.sub(r"[\x00-\x7f]+", "", text)
    return len(foreign.encode("gb2312", "ignore")) / 2 > 0.7 * len(foreign)
