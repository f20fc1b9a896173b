"""The walk from each fault back towards its sources, compiled, since it is taken once for every case."""

import numba
import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

FEEDS, RESPONDS = 1, 2  # a location's code, which is negative if the current flows towards its bus
NONE = -1


def walk(
    codes: NDArray[np.int8],  # (cases, locations)
    timing: Flags,  # (cases, locations): whether a backup element is
    faulted: Integers,  # each case's area
    ahead: Integers,  # each location's areas
    behind: Integers,
    plain: Flags,  # the areas that are only a line, whose two ends need no grading
    found: Integers,  # rows of case, primary and backup location, and the last location between them that responds
) -> int:
    """Returns the number of rows, even if `found` has no room for them all. Its last row is then spoilt."""
    areas, locations, count = len(plain), codes.shape[1], 0
    first, following, further = np.empty(areas, np.int64), np.empty(locations, np.int64), np.empty(locations, np.int64)
    reached, waiting, between = np.empty(areas, np.int64), np.empty(areas, np.int64), np.empty(areas, np.int64)
    reached_in, seen_in, search = np.full(areas, NONE), np.full(areas, NONE), 0
    for case in range(len(codes)):
        first.fill(NONE)
        for location in range(locations):  # a linked list of the locations that feed each area
            if codes[case, location]:
                area = ahead[location] if codes[case, location] > 0 else behind[location]
                further[location] = ahead[location] + behind[location] - area
                following[location], first[area] = first[area], location
        reached[0], reached_in[faulted[case]], taken, known = faulted[case], case, 0, 1
        while taken < known:
            area, taken = reached[taken], taken + 1
            primary = first[area]
            while primary != NONE:
                beyond = further[primary]
                if abs(codes[case, primary]) == FEEDS:
                    if reached_in[beyond] != case:
                        reached[known], reached_in[beyond], known = beyond, case, known + 1
                    primary = following[primary]
                    continue
                search += 1
                seen_in[faulted[case]] = seen_in[area] = seen_in[beyond] = search
                waiting[0], between[0], done, size = beyond, NONE, 0, 1
                while done < size:
                    location, other_end = first[waiting[done]], done == 0 and plain[beyond]
                    while location != NONE:
                        if timing[case, location] and further[location] != area and not other_end:
                            row = min(count, len(found) - 1)
                            found[row, 0], found[row, 1] = case, primary
                            found[row, 2], found[row, 3] = location, between[done]
                            count += 1
                        if seen_in[further[location]] != search:
                            responds = abs(codes[case, location]) == RESPONDS and not other_end
                            waiting[size], between[size] = further[location], location if responds else between[done]
                            seen_in[further[location]], size = search, size + 1
                        location = following[location]
                    done += 1
                primary = following[primary]
    return count


_INTEGERS = numba.int64[::1]
SIGNATURE = numba.int64(
    numba.int8[:, ::1], numba.boolean[:, ::1], _INTEGERS, _INTEGERS, _INTEGERS, numba.boolean[::1], numba.int64[:, ::1]
)
