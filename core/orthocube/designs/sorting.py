"""Sorting words whose leading bits are spread evenly, by whichever way suits the processor.

NumPy's quicksort of long rows is fast only where its vector instructions are: on AMD's Zen 4 its AVX-512
version is four times slower than its AVX2 one. Its stable sorts use none. They are a radix sort for keys of
up to 16 bits, and otherwise a merge sort that passes quickly over what is nearly in order.
Both ways give the same order, so the choice changes only the speed.
"""

import timeit
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.unsignedinteger[Any]]

_SHORT = 256
"""Rows of up to this length are sorted in the vector registers, which is quick on all that have them."""
_WORTH_A_CALL = 16
"""Shorter rows cost more to start on than to sort."""
_CROWDED = 1 << 15
"""In a longer row so many words share a 16-bit key that it pays to sort short stretches before merging."""
_STRETCH = 64
"""Several times the words that share a key, so that few are left out of order at the ends."""
_LONG = 1 << 19
"""A longer row leaves the cache, and is dealt into buckets first."""
_BUCKET = 1 << 14
"""So many words stay in the cache, and seldom share a 16-bit key."""
_PIECE = 1 << 15
"""Words dealt into buckets at a time, for the cache again."""


def sorted_rows(words: Words, blocks: int = 1) -> Words:
    """Each row in rising order, given that its equal ``blocks`` already are. It may overwrite the words."""
    n = words.shape[1]
    if n > _SHORT and _WORTH_A_CALL <= n // blocks <= _SHORT:
        return sorted_rows(words.reshape(-1, n // blocks)).reshape(words.shape)
    if n <= _SHORT or _quicksort_is_quick(words.dtype):
        words.sort(axis=1)
    elif n <= _LONG:
        return _by_leading_bits(words, 0)
    else:
        for row in words:
            _sort_in_buckets(row)
    return words


@cache
def _quicksort_is_quick(dtype: np.dtype[Any]) -> bool:
    """Try both ways once, in a few milliseconds, since no list of a processor's features tells.

    Quicksort takes up to about 1.6 times as long as the other way here if it is quick, and four to seven
    times if not. Where it is quick, it also gains on long rows.
    """
    words = np.random.default_rng(0).integers(np.iinfo(dtype).max, size=(1, _BUCKET), dtype=dtype)
    if dtype == np.uint32:
        words = words.reshape(-1, 1024)  # No longer row is shuffled in 32 bits.
    quicksort = min(timeit.repeat(lambda: np.sort(words), number=1, repeat=5))
    radix = min(timeit.repeat(lambda: _by_leading_bits(words, 0), number=1, repeat=5))
    return quicksort < 2 * radix


def _key(words: Words, skipped: int, dtype: type[np.unsignedinteger[Any]]) -> Words:
    """The bits that follow the first ``skipped``, as many as the type holds."""
    shift = 8 * (words.itemsize - np.dtype(dtype).itemsize) - skipped
    return (words >> shift).astype(dtype)


def _by_leading_bits(words: Words, shared: int) -> Words:
    """Sorted rows, given that all of a row's words have the same first ``shared`` bits."""
    order = _key(words, shared, np.uint16).argsort(axis=1, kind="stable")
    if len(words) > 1:
        order += np.arange(0, words.size, words.shape[1])[:, None]
    nearly = words.take(order)
    if words.shape[1] > _CROWDED:
        for row in nearly:
            row[: len(row) - len(row) % _STRETCH].reshape(-1, _STRETCH).sort(axis=1)
    nearly.sort(axis=1, kind="stable")
    return nearly


def _sort_in_buckets(row: Words) -> None:
    """Order each piece by its first byte. A bucket is then one stretch of every piece."""
    shared = min(8, (len(row) // _BUCKET).bit_length())
    firsts = np.arange(0, 256, 256 >> shared, dtype=np.uint8)
    pieces, spare = [], np.empty_like(row)  # One large block comes quicker than many small ones.
    for start in range(0, len(row), _PIECE):
        piece = row[start : start + _PIECE]
        key = _key(piece, 0, np.uint8)
        order = key.argsort(kind="stable")
        edges = [*key.searchsorted(firsts, sorter=order).tolist(), len(piece)]
        # Any mode but the default writes straight to ``out``; no index needs clipping.
        pieces.append((piece.take(order, out=spare[start : start + _PIECE], mode="clip"), edges))
    done = 0
    for k in range(len(firsts)):
        bucket = np.concatenate([piece[edges[k] : edges[k + 1]] for piece, edges in pieces])
        row[done : done + len(bucket)] = _by_leading_bits(bucket[None], shared)[0]
        done += len(bucket)
