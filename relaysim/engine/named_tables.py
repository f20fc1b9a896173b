"""The tables whose keys are names that the user chooses: [logic] and [inputs]."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from relaysim.base.errors import Place
from relaysim.base.names import fold
from relaysim.base.size_limits import MOST_NAMES
from relaysim.base.units import Ratings
from relaysim.elements.declaration import Element
from relaysim.elements.logic.contacts import CONTACT
from relaysim.elements.logic.equations import VARIABLE
from relaysim.elements.logic.grammar import KEYWORDS
from relaysim.elements.values import Entry, Values
from relaysim.engine.setting_values import ValueReader

NAMED_TABLES = {"inputs": CONTACT, "logic": VARIABLE}
_ANALOG_INPUT = re.compile(r"[iv]([abc]{1,2}|s?g|[nx012])\w?\d?")


def read_named_tables(
    file: Place, document: Mapping[str, Any], reader: ValueReader, ratings: Ratings
) -> dict[str, Values]:
    tables: dict[str, Values] = {}
    for heading, function in NAMED_TABLES.items():
        place, table = file.at(f"[{heading}]"), document.get(heading, {})
        if not isinstance(table, dict):
            raise place.error('must be a table, with lines such as NAME = "...".')
        if len(table) > MOST_NAMES:
            raise place.error(f"has {len(table):,} names, above the limit of {MOST_NAMES:,}.")
        for key, written in table.items():
            taken = fold(key) in (*KEYWORDS, *map(fold, tables)) or reader.relay.element(key)
            if taken or _ANALOG_INPUT.fullmatch(key.lower()) or re.fullmatch(r"group\d|time|frequency", key.lower()):
                raise place.error(f'"{key}" already means something else. Choose another name.')
            if not re.fullmatch(r"\w[\w-]*", key):
                raise place.error(f'"{key}" cannot be used in an equation. Use letters, digits, _ and -.')
            # Messages then name the user's own key.
            setting = replace(function.settings[0], key=key)
            entry = Entry(setting, reader.read(place, heading, setting, written, ratings), written)
            tables[key] = Values(Element(key, function), {function.settings[0].key: entry}, place)
    return tables
