"""Turn the bytes of a text file into text, however it was saved."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, legacy: str = "cp1252") -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else the ``legacy`` code page."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        # The head of a file may end within a character.
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(content)
    except UnicodeError:
        text = content.decode(encoding or legacy, errors="replace")
    text = re.sub("[\ufeff\u200b\x1a]", "", text).replace("\u2212", "-")
    return re.sub("\r\n?", "\n", unicodedata.normalize("NFKC", text))
