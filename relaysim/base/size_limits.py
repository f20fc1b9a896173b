"""How large an input may be. Each limit lies well above real use; docs/limits.md lists them."""

MOST_SAMPLES = 200_000_000
MOST_CHANNELS = 20_000
LARGEST_RECORD = 16 * 10**9  # bytes in memory: eight for a time or an analog value, one for a status value
LARGEST_DATA_FILE = 8 * 10**9  # bytes of a .dat or .cff
LARGEST_TEXT_RECORD = 500 * 10**6  # bytes of a .csv or .cev
LARGEST_UNPACKED = 4 * 10**9  # bytes of one record's files in a .zip
LARGEST_DOCUMENT = 20 * 10**6  # bytes of a .cfg, a .hdr, a TOML file or a study's table
LARGEST_VALUE = 1e30  # of a gain, or of a sample in text; instruments write 9.9e37 for none
MOST_PASSES_KEPT = 2_000_000  # protection passes whose signals a replay keeps

DEEPEST_TABLES = 16
DEEPEST_LOGIC = 40
LONGEST_EQUATION = 10_000  # characters
MOST_NAMES = 1_000  # under [logic], and under [inputs]

MOST_BUSES = 5_000
MOST_ROWS = 50_000  # in any other table of a study


def in_bytes(size: int) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 10**9 else f"{size / 1e6:.3g} MB"
