"""Users' files: decoding their text, reading them with clear errors, and writing without ever losing one."""

import codecs
import io
import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from relaysim.base.code_pages import likeliest_code_page
from relaysim.base.errors import RelaysimError
from relaysim.base.size_limits import LARGEST_DATA_FILE, LARGEST_DOCUMENT, in_bytes

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class DecodedText(NamedTuple):
    """Text, and how it was decoded."""

    text: str
    encoding: str
    legacy: bool = False  # a code page chosen on the evidence of the text
    doubtful: bool = False  # another code page fitted almost as well, or a few bytes did not fit


def marked_encoding(data: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark shows, or the alternate zero bytes of unmarked UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" not in data[:400]:
        return None
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def decode_text(
    data: bytes,
    encoding: str | None = None,
    *,
    name: str = "the file",
    error_class: type[RelaysimError] = RelaysimError,
) -> DecodedText:
    """Decode by byte-order mark, else as `encoding`, else as UTF-8, else in the likeliest legacy code page.

    Lines end in a bare line feed, and accents are joined to their letters. Errors call the data `name`.
    """
    stated = marked_encoding(data) or encoding
    try:
        decoded = DecodedText(data.decode(stated or "utf-8"), stated or "utf-8")
    except LookupError:
        raise error_class(f'{name}: "{stated}" is not an encoding. Try utf-8, cp1252, cp1251, cp866 or gbk.') from None
    except ValueError:
        if stated:
            raise error_class(f"{name}: is not valid {stated} text. It is damaged, or in another encoding.") from None
        decoded = _best_reading(data)
    text = io.IncrementalNewlineDecoder(None, translate=True).decode(decoded.text, final=True)
    return DecodedText(unicodedata.normalize("NFC", text), *decoded[1:])


def _best_reading(data: bytes) -> DecodedText:
    # UTF-8 with a stray byte, or with a name cut in mid-character, is still UTF-8.
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\N{REPLACEMENT CHARACTER}")
    whole = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    if whole >= 2 * broken:
        return DecodedText(text, "utf-8", doubtful=True)
    page, doubtful = likeliest_code_page(data)
    return DecodedText(data.decode(page, errors="replace"), page, legacy=True, doubtful=doubtful)


def in_any_case(path: Path) -> Path:
    """`path`, or failing that the one file whose name differs only in letter case, as Windows would find it."""
    if os.path.lexists(path) or path.parent == path:
        return path
    folder, wanted = in_any_case(path.parent), _caseless(path.name)
    try:
        found = [other for other in folder.iterdir() if _caseless(other.name) == wanted]
    except (OSError, ValueError):
        return path
    return found[0] if len(found) == 1 else path


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def read_text(path: Path, error_class: type[RelaysimError] = RelaysimError) -> str:
    """The text of a file that people edit."""
    return decode_text(read_bytes(path, error_class, LARGEST_DOCUMENT), name=path.name, error_class=error_class).text


def read_bytes(
    path: str | os.PathLike[str], error_class: type[RelaysimError] = RelaysimError, most: int = LARGEST_DATA_FILE
) -> bytes:
    """The whole file, if it has at most that many bytes, or an `error_class` that says why it cannot be read."""
    try:
        with in_any_case(Path(path)).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe or a device has no size, and may never end.
            most = most if size else min(most, LARGEST_DOCUMENT)
            if size <= most and len(content := file.read(size or most + 1)) <= most:
                return content
        raise error_class(
            f"{path}: is larger than {in_bytes(most)}, the limit for such a file. Check that it is the right one."
        )
    except FileNotFoundError:
        raise error_class(f"{path}: there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError, RecursionError) as error:
        cause = "it is a folder" if os.path.isdir(path) else _cause(error)  # noqa: PTH112 (Path.is_dir can raise)
        raise error_class(f"{path}: cannot be read: {cause}.") from None


def check_output(
    path: str | os.PathLike[str],
    inputs: Iterable[str | os.PathLike[str]] = (),
    error_class: type[RelaysimError] = RelaysimError,
) -> None:
    """Fail, before any long work, if `path` is one of the `inputs` or cannot be written."""
    path = Path(path)
    for source in inputs:
        with suppress(OSError, ValueError):
            if path.samefile(in_any_case(Path(source))):
                raise error_class(f"{path}: is an input, and is never overwritten. Choose another name.")
    with _write_errors(path, error_class):
        if path.is_dir():
            raise error_class(f"{path}: is a folder. Give the name of a file.")
        if path.exists():
            if not path.is_file():
                raise error_class(f"{path}: is not an ordinary file. Choose another name.")
            path.open("r+b").close()  # fails if it is read-only, or locked by a spreadsheet on Windows
        probe = _temporary_beside(path)
        probe.touch(exist_ok=False)
        probe.unlink()


@contextmanager
def atomic_write(path: str | os.PathLike[str], error_class: type[RelaysimError] = RelaysimError) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only when the block ends well. Otherwise nothing changes."""
    path = Path(path)
    temporary = _temporary_beside(path)
    try:
        with _write_errors(path, error_class):
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _temporary_beside(path: Path) -> Path:
    return path.parent / f".relaysim-{os.urandom(6).hex()}.tmp"


@contextmanager
def _write_errors(path: Path, error_class: type[RelaysimError]) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise error_class(f"{path}: cannot be written: there is no folder {path.parent}. Create it first.") from None
    except PermissionError:
        raise error_class(
            f"{path}: cannot be written: permission denied. Close it in other programs, or choose another place."
        ) from None
    except OSError as error:
        raise error_class(f"{path}: cannot be written: {_cause(error)}.") from None


def _cause(error: Exception) -> str:
    reason = str(getattr(error, "strerror", None) or error)
    return reason[:1].lower() + reason[1:]
