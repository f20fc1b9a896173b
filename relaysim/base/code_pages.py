"""Telling apart the legacy code pages that relays write: Western, two Cyrillic ones, and Chinese.

General detectors need running prose, and a record offers a few abbreviated channel names. So each page is scored here
by a rough cost, in nats, of the words it would give. All the costs are assumed.
"""

import re
from collections.abc import Callable

_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_ENOUGH_BYTES = 80
_CLEAR_MARGIN = 3.0
_IMPLAUSIBLE = 14.0


def _costs(*classes: tuple[str, float]) -> dict[str, float]:
    return {character: cost for characters, cost in classes for character in characters + characters.upper()}


_WESTERN = _costs(("áéíóúñãçäöüèàêõß°ºªµ", 3.0), ("âôîûëïòìùåæøœØ²³±×·–—‘’“”«»€¿¡§©®\xa0", 5.5))
_CYRILLIC = _costs(("оеаинтсрвлк", 2.8), ("мдпузбяыьгч", 3.9), ("йхжшюцщэф", 5.0), ("ъёіїє№°«»–", 7.0))
_SUBSTATION_CHINESE = frozenset(
    "电压流相线路母开关保护跳闸合位动作变站主高中低侧零序量号段差距离过重启信故障录波器装置断告警通道备用投入出口三一二频率功"
)


def likeliest_code_page(data: bytes) -> tuple[str, bool]:
    """The code page in which `data` reads best, and whether another that reads differently came close."""
    words: dict[bytes, None] = {}
    size = 0
    for line in data.splitlines():
        if not line.isascii():
            fresh = [word[:_ENOUGH_BYTES] for word in _WORD.findall(line) if word not in words]
            words.update(dict.fromkeys(fresh))
            size += sum(map(len, fresh))
            if size > _ENOUGH_BYTES:
                break
    sample = b" ".join(list(words)[:_ENOUGH_BYTES])
    readings = {page: sample.decode(page, errors="replace") for page in _MODELS}
    costs = {page: prior + sum(map(cost, readings[page].split(" "))) for page, (prior, cost) in _MODELS.items()}
    best = min(costs, key=costs.__getitem__)
    rivals = (costs[page] for page in costs if readings[page] != readings[best])
    return best, any(cost - costs[best] < _CLEAR_MARGIN for cost in rivals)


def _western_cost(word: str) -> float:
    accents = [character for character in word if not character.isascii()]
    cost = sum(_WESTERN.get(character, _IMPLAUSIBLE) for character in accents) + _case_cost(word)
    # Accented letters are a minority within a word.
    letters = sum(character.isalpha() and character not in "ºªµ" for character in accents)
    return cost + 4.0 * max(0, 2 * letters - len(word) + 1)


def _cyrillic_cost(word: str) -> float:
    cost = sum(_CYRILLIC.get(character, _IMPLAUSIBLE) for character in word if not character.isascii())
    # One Latin letter is usual, as the symbol of a quantity; more suggest a Western word.
    latin = sum(character.isascii() for character in word)
    return cost + _case_cost(word) + (1.0 if latin == 1 else 2.5 * latin)


def _case_cost(word: str) -> float:
    return 0.0 if word[1:].islower() or word.isupper() else 4.0


def _chinese_cost(word: str) -> float:
    cost = 0.0
    for character in word:
        if character in _SUBSTATION_CHINESE:
            cost += 5.0
        elif not character.isascii():
            code = character.encode("gb2312", errors="ignore")
            if not code:
                cost += 24.0
            else:  # GB 2312 keeps its signs and everyday characters in the rows below 0xD8
                cost += 9.0 if code[0] < 0xD8 else 15.0
    return cost


_MODELS: dict[str, tuple[float, Callable[[str], float]]] = {
    "cp1252": (0.0, _western_cost),
    "cp1251": (1.0, _cyrillic_cost),
    "gbk": (1.0, _chinese_cost),
    "cp866": (3.0, _cyrillic_cost),
}
