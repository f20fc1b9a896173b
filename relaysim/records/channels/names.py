"""The ways in which one channel's name, phase field and unit can be read.

A name alone is often ambiguous: IB is phase B or blue, VS is phase S or the synchronising voltage, and "ICT" may be
a transformer. So this module lists every reading, and `sets` keeps those that complete a three-phase set.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from relaysim.records.channels.units import Quantity, unit_of
from relaysim.records.record import AnalogChannel

NEUTRAL = "n"
SYNCHRONISING = "x"


class Basis(IntEnum):
    """What a reading rests on, the firmest first."""

    SYMBOL = 0  # IA, U L1, "fase A"
    PHASE_FIELD = 1
    LOOSE_LETTER = 2  # a letter that stands alone, or ends a node name


@dataclass(frozen=True)
class Reading:
    """One way to read a channel."""

    quantity: Quantity
    letter: str  # as the file has it: "a", "r", "l1", "ab", "n"
    rest: tuple[str, ...]  # the other words of the name, which tell one set from another
    basis: Basis
    terminal: str = ""  # what follows the phase in a symbol: the W of IAW, the 2 of IA2
    disputed: bool = False  # the name says current and the unit voltage, or the other way round

    @property
    def is_firm(self) -> bool:
        """Whether it stands by itself. Any other counts only if it completes a set."""
        return self.basis < Basis.LOOSE_LETTER and not self.disputed


_LOOK_ALIKES = str.maketrans("авсоех", "abcoex")
_IDEOGRAPHS = "\u3400-\u9fff"
_CHINESE_TERMS = re.compile("(电流|電流|电压|電壓|零序|中性点|对侧|對側|本侧|同步|同期|[高中低]压侧?|相)")

_CURRENT_WORD = re.compile(r"curr(ents?)?|corrientes?|intensidade?|corrente|courant|strom|prad|ток|电流|電流|amps?")
_VOLTAGE_WORD = re.compile(r"volt(s|ages?|aje|agem)?|tension|tensao|tensione|spannung|напр(яжение)?|电压|電壓")
_PHASE_WORD = re.compile(r"ph|phs|phase|fase|faza|фаз[аы]?|ф|相")
_LETTER_WORDS = {
    "r": "red rojo vermelho",
    "y": "yellow yel amarillo",
    "w": "white",
    "b": "blue blu azul",
    NEUTRAL: "neutral neut neutro neutre ground gnd earth terra tierra terre erde residual homopolar 零序 中性点 нп",
    SYNCHRONISING: "sync syn synch synchro sinc sincronismo 同期",
}
_LETTER_OF_WORD = {word: letter for letter, words in _LETTER_WORDS.items() for word in words.split()}

SPARE = re.compile(r"spare\d*|reserved?|reserva|резерв\w*|.*(备用|備用).*")
# Magnitudes, angles, DC, sequence and differential quantities, travelling waves, and other circuits' residuals.
_NOT_A_WAVEFORM = re.compile(
    r"mag(n|nitude)?|ang(le|ulo)?|mod(ulo)?|.*rms|eficaz|avg|max|min|thd|phasor|fund|harm\w*|f(req\w*)|[iuv]?dc\d*"
    r"|batt?(ery|eria)?|i?diff?(erential|erencial)?|i?bias|i?rest(r|raint)?|i?stab|id(l?[123abc]|ns)|i(op|rt|rst)[\dabc]?"
    r"|d[iuv]z?[abc012]|sdi\w+|tw[iv]\w+|\w+mem|seq(uence)?|3[iuv][12]|mutual|parallel|3i[0o]п|u(ни|ик|иф|фк|нк)|iшон"
    r"|i?(cd|zd|sd)[abc]|i[abc](d|op|rt|87)|i?op(erate|erating)?|restrain\w+|spill|87"
    rf"|unused|{SPARE.pattern}"
    r"|i?диф\w*|i?торм\w*|угол|.*(直流|差流|差动|制动|有效值|幅值|相角|频率|高频|正序|负序).*"
)

_SINGLE = r"l?[123]|l?[abcn]|[rstuvwy4]|[ge0o]|x|syn[ch]*|ns|res|nd|шон"
_SYMBOL = re.compile(
    rf"(?:3(?=.[0o]))?(?P<kind>[iuv])(?:ph|f|ф)?(?P<letter>{_SINGLE})"
    r"(?P<terminal>w?\d{0,2}|[wxyzstulrnge]|r[12]|[hml]v|[вcн]н)"
)
_PAIR = re.compile(r"[uv]l?([abc123rstuvwy])l?([abc123rstuvwy])(\d?)")
# A symbol that is joined to a number or to a word: 2IA, I2A, IaLine, LineIa.
_NUMBERED = re.compile(r"(?!3[iuv][0o])(?P<terminal>[1-6])(?P<kind>[iuv])(?P<letter>[abcng0]|l[123])")
_NUMBER_INSIDE = re.compile(r"(?P<kind>[iuv])(?P<terminal>[1-6])(?P<letter>[abc])")
_WORD_AFTER = re.compile(r"(?P<kind>[iuv])(?P<letter>[abcn]|l[123])(?P<word>[a-z]{2,}\d*)")
_WORD_BEFORE = re.compile(r"(?P<word>[a-z]\w+)(?P<kind>[iuv])(?P<letter>[abcn]|l[123])")
_MACHINE_END = re.compile(r"i([bн])([abc])")  # Iва at the terminals, Iна at the neutral
_SAME_LETTER = {"0": "n", "o": "n", "res": "n", "ns": "n", "nd": "n", "шон": "x", "syn": "x", "sync": "x", "synch": "x"}


def words_of(text: str) -> list[str]:
    """Lower-case words without accents. Chinese terms are split from their neighbours."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()
    return re.findall(rf"[{_IDEOGRAPHS}]+|[^\W_{_IDEOGRAPHS}]+", _CHINESE_TERMS.sub(r" \1 ", plain))


def says_no_waveform(word: str) -> bool:
    """Whether a word marks a computed quantity or a spare."""
    return _NOT_A_WAVEFORM.fullmatch(word) is not None


def has_marking_word(channel: AnalogChannel) -> bool:
    """Whether its name holds such a word, alone or joined to a symbol."""
    words = words_of(channel.name)
    joined = [found["word"] for word in words for found in _joined(word)]
    return any(map(says_no_waveform, words + joined))


def is_derived(channel: AnalogChannel) -> bool:
    """Whether the name, unit or phase field shows that this is no measured current or voltage waveform, or a spare."""
    words = words_of(channel.name)
    harmonic = len(words) > 1 and words[0].startswith("3") and re.fullmatch(r"f\d", words[1]) is not None
    return (
        unit_of(channel).foreign
        or channel.phase.strip() == "_"  # GE's mark for a computed value
        or channel.name.endswith(("//", "0'"))  # the parallel line's residual
        or channel.name in ("dA", "dB", "dC")
        or harmonic
        or has_marking_word(channel)
        or "not used" in " ".join(words)
    )


def _joined(word: str) -> list[re.Match[str]]:
    return [found for pattern in (_WORD_AFTER, _WORD_BEFORE) if (found := pattern.fullmatch(word))]


def _quantity_of_kind(letter: str) -> Quantity:
    return "current" if letter == "i" else "voltage"


def stated_quantity(channel: AnalogChannel) -> Quantity | None:
    """Current or voltage, from the unit or else from a word of the name."""
    unit = unit_of(channel)
    if quantity := unit.quantity or unit.base:
        return quantity
    for word in words_of(channel.name):
        if _CURRENT_WORD.fullmatch(word):
            return "current"
        if _VOLTAGE_WORD.fullmatch(word):
            return "voltage"
    atp_kinds: dict[str, Quantity] = {"c": "current", "v": "voltage"}
    return atp_kinds.get(channel.circuit.strip())


def readings_of(channel: AnalogChannel) -> list[Reading]:
    """Every way to read the channel as one phase of a current or voltage."""
    return [] if is_derived(channel) else readings_despite_marks(channel)


def readings_despite_marks(channel: AnalogChannel) -> list[Reading]:
    """The same, even if the channel is marked as computed or as a spare."""
    stated = stated_quantity(channel)
    # Join the two ends of "V A-B" and "U L1-N".
    name = re.sub(r"(?i)(?<![^\W_])([uv]?(?:l?[123]|[abcrsty]))-(l[123]|[abcrstyneg])(?![^\W_])", r"\1\2", channel.name)
    words = words_of(name)
    bare = [word for word in words if not _is_filler(word)]
    symbols = [*_symbols(bare), *_joined_symbols(bare)]
    found = _fitting_the_unit(symbols, channel)
    in_field = next(_symbols(words_of(channel.phase)), None)
    quantity = stated or _quantity_of_initial(bare) or (in_field.quantity if in_field else None)
    if quantity is None:
        return found
    found += _spelled_out(words, quantity)
    field = _field_letter(channel.phase)
    if not field and in_field and in_field.quantity == quantity:
        field = in_field.letter
    if field and all(reading.letter != field or not reading.is_firm for reading in found):
        rest = tuple(word for word in bare if _letter(word) != field)
        found.append(Reading(quantity, field, rest, Basis.PHASE_FIELD))
    return found + list(_loose_letters(bare, quantity, numbered=len(bare) < len(words)))


def _is_filler(word: str) -> bool:
    fillers = _CURRENT_WORD, _VOLTAGE_WORD, _PHASE_WORD
    return word in ("kv", "ka", "de", "da") or any(pattern.fullmatch(word) for pattern in fillers)


def _quantity_of_initial(words: list[str]) -> Quantity | None:
    initials: dict[str, Quantity] = {"i": "current", "u": "voltage", "v": "voltage"}
    return initials.get(words[0][0]) if words and len(words[0]) <= 4 else None


def _letter(word: str) -> str:
    """The phase that a whole word names, or nothing."""
    word = _LETTER_OF_WORD.get(word, word.translate(_LOOK_ALIKES))
    if re.fullmatch(r"l[123]|[abcrstuvwyngx]|ab|bc|ca", word):
        return word
    return word[0] if re.fullmatch(r"[abc][nge]", word) else ""


def _field_letter(field: str) -> str:
    text = "".join(word for word in words_of(field) if not _PHASE_WORD.fullmatch(word))
    if text in ("0", "e"):
        return NEUTRAL
    return text if text in ("1", "2", "3") else _letter(text)


def _symbols(words: list[str]) -> Iterator[Reading]:
    for place, word in enumerate(words):
        length = 1
        if word in ("i", "u", "v", "3i", "3u", "3v") and place + 1 < len(words):
            following = words[place + 1]
            word, length = word + _LETTER_OF_WORD.get(following, following), 2
        rest = (*words[:place], *words[place + length :])
        latin = word.translate(_LOOK_ALIKES).replace("шoн", "шон")
        if found := _SYMBOL.fullmatch(latin.replace("bн", "вн")):
            letter = re.sub(r"^l(?=[abcn])", "", found["letter"])
            terminal = "" if found["terminal"] in ("n", "g", "e") else found["terminal"]
            yield Reading(
                _quantity_of_kind(found["kind"]), _SAME_LETTER.get(letter, letter), rest, Basis.SYMBOL, terminal
            )
        if found := _PAIR.fullmatch(latin):
            yield Reading("voltage", found[1] + found[2], rest, Basis.SYMBOL, found[3])
        if found := _MACHINE_END.fullmatch(latin):
            yield Reading("current", found[2], rest, Basis.LOOSE_LETTER, "w1" if found[1] == "b" else "w2")


def _joined_symbols(words: list[str]) -> Iterator[Reading]:
    for place, word in enumerate(words):
        rest = (*words[:place], *words[place + 1 :])
        if found := _NUMBERED.fullmatch(word) or _NUMBER_INSIDE.fullmatch(word):
            letter = _SAME_LETTER.get(found["letter"], found["letter"])
            yield Reading(_quantity_of_kind(found["kind"]), letter, rest, Basis.SYMBOL, found["terminal"])
        for found in _joined(word):
            yield Reading(_quantity_of_kind(found["kind"]), found["letter"], (*rest, found["word"]), Basis.LOOSE_LETTER)


def _spelled_out(words: list[str], quantity: Quantity) -> Iterator[Reading]:
    """Readings such as "Corrente fase A", "A相电流", "Red phase" and "Neutral current"."""
    for place, word in enumerate(words):
        beside_phase = any(_PHASE_WORD.fullmatch(other) for other in words[max(place - 1, 0) : place + 2])
        letter = f"l{word}" if word in ("1", "2", "3") else _letter(word)
        if letter == SYNCHRONISING and len(words) > 1 and not any(map(_is_filler, words)):
            continue  # a status input such as Time_Sync
        if letter and (beside_phase or word in _LETTER_OF_WORD):
            others = words[:place] + words[place + 1 :]
            rest = tuple(other for other in others if not _is_filler(other) and other not in ("i", "u", "v"))
            yield Reading(quantity, letter, rest, Basis.SYMBOL)


def _loose_letters(words: list[str], quantity: Quantity, numbered: bool) -> Iterator[Reading]:
    for place, word in enumerate(words):
        letter = word if numbered and word in ("1", "2", "3") else _letter(word)
        if letter and letter != SYNCHRONISING:
            yield Reading(quantity, letter, (*words[:place], *words[place + 1 :]), Basis.LOOSE_LETTER)
    # ATP and PSCAD end each node name with its phase: BUSA, or SRCA-BUSA for a branch.
    for letter in sorted({word[-1] for word in words if len(word) > 1} & set("abcrst")):
        yield Reading(quantity, letter, tuple(word.removesuffix(letter) for word in words), Basis.LOOSE_LETTER)


def _fitting_the_unit(symbols: list[Reading], channel: AnalogChannel) -> list[Reading]:
    """If none fits, those that plainly name a phase are kept, as disputed."""
    stated = stated_quantity(channel)
    found = [reading for reading in symbols if stated in (None, reading.quantity)]
    if found or not unit_of(channel).quantity:
        return found
    phases = (each for each in symbols if each.basis == Basis.SYMBOL and re.fullmatch("[abc]|l[123]", each.letter))
    return [replace(reading, disputed=True) for reading in phases]
