"""The walk from each fault back towards its sources, compiled, since it is taken once for every case."""

import numba
import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

FEEDS, RESPONDS = 1, 2  # a post's code, which is negative if the current flows towards its bus
NONE = -1


def walk(
    codes: NDArray[np.int8],  # (cases, posts)
    timing: Flags,  # (cases, posts): whether a backup element is
    faulted: Integers,  # each case's area
    ahead: Integers,  # each post's areas
    behind: Integers,
    plain: Flags,  # the areas that are only a line, whose two ends need no grading
    found: Integers,  # rows of case, primary post, backup post, and the last post between them that responds
) -> int:
    """Returns the number of rows, even if `found` has no room for them all."""
    areas, posts, count = len(plain), codes.shape[1], 0
    first, following, further = np.empty(areas, np.int64), np.empty(posts, np.int64), np.empty(posts, np.int64)
    reached, waiting, between = np.empty(areas, np.int64), np.empty(areas, np.int64), np.empty(areas, np.int64)
    reached_in, seen_in, search = np.full(areas, NONE), np.full(areas, NONE), 0
    for case in range(len(codes)):
        for area in range(areas):
            first[area] = NONE
        for post in range(posts):  # a linked list of the posts that feed each area
            if codes[case, post]:
                area = ahead[post] if codes[case, post] > 0 else behind[post]
                further[post], following[post], first[area] = ahead[post] + behind[post] - area, first[area], post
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
                    post, other_end = first[waiting[done]], done == 0 and plain[beyond]
                    while post != NONE:
                        if timing[case, post] and further[post] != area and not other_end:
                            if count < len(found):
                                found[count, 0], found[count, 1] = case, primary
                                found[count, 2], found[count, 3] = post, between[done]
                            count += 1
                        if seen_in[further[post]] != search:
                            responds = abs(codes[case, post]) == RESPONDS and not other_end
                            waiting[size], between[size] = further[post], post if responds else between[done]
                            seen_in[further[post]], size = search, size + 1
                        post = following[post]
                    done += 1
                primary = following[primary]
    return count


_INTEGERS = numba.int64[::1]
SIGNATURE = numba.int64(
    numba.int8[:, ::1], numba.boolean[:, ::1], _INTEGERS, _INTEGERS, _INTEGERS, numba.boolean[::1], numba.int64[:, ::1]
)
