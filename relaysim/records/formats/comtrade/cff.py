"""The single-file form (.cff): configuration, information, header and data, each after a marker line."""

import re
from typing import NamedTuple

from relaysim.base.errors import RecordError
from relaysim.base.files import decode_text, marked_encoding

# Writers vary the dashes, the colon and the case.
_MARKER = re.compile(
    rb"^(?:\xef\xbb\xbf)?[ \t]*-+[ \t]*file[ \t]+type[ \t:]*(CFG|INF|HDR|DAT)\b[^\r\n]*(?:\r?\n|\Z)",
    re.IGNORECASE | re.MULTILINE,
)


class Sections(NamedTuple):
    """The undecoded parts of a record."""

    configuration: bytes
    header: bytes
    data: bytes


def split_cff(content: bytes, name: str) -> Sections:
    """Cut a .cff at its markers. The data runs to the end of the file."""
    if marked_encoding(content) not in (None, "utf-8-sig"):
        content = decode_text(content, name=name, error_class=RecordError).text.encode("utf-8")
    elif b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    sections: dict[bytes, bytes] = {}
    marker = _MARKER.search(content)
    while marker:
        kind = marker[1].upper()
        following = None if kind == b"DAT" else _MARKER.search(content, marker.end())
        sections[kind] = content[marker.end() : following.start() if following else None]
        marker = following
    for kind in (b"CFG", b"DAT"):
        if kind not in sections:
            raise RecordError(
                f'{name}: has no "--- file type: {kind.decode()} ---" section. It is cut short, or is not a .cff file.'
            )
    return Sections(sections[b"CFG"], sections.get(b"HDR", b""), sections[b"DAT"])


def cff_preamble(configuration: bytes, header: bytes, binary_size: int | None) -> bytes:
    """Everything in a .cff before its data, which is ASCII unless its size is given."""
    data_marker = b"DAT ASCII" if binary_size is None else b"DAT BINARY: %d" % binary_size
    sections = ((b"CFG", configuration), (b"INF", b""), (b"HDR", header), (data_marker, b""))
    # A line of the user's text that looks like a marker is quoted, or it would end its section.
    return b"".join(b"--- file type: %s ---\r\n%s" % (kind, _MARKER.sub(rb"> \g<0>", text)) for kind, text in sections)
