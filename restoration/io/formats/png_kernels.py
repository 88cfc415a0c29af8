"""The inner loops of PNG: undoing its row filters, and a deflate encoder (RFC 1951).

What is left of a photograph after filtering is noise, in which a search for repeats finds nothing.
So the encoder knows only Huffman codes and runs. zlib can be told the same, but is much slower.
"""

import numpy as np

from restoration.base.jit import kernel

_SYMBOLS, _END_OF_BLOCK, _LONGEST_CODE, _LONGEST_RUN = 286, 256, 15, 258
_EVERY_BYTE = np.uint64(0x0101010101010101)
_HEADER_WORDS = 64  # room for the table of code lengths, and for the block's end


def deflate(content: np.ndarray) -> np.ndarray:
    """A block that ends on a byte and is not the last, so that blocks can be joined."""
    words = content[: len(content) // 8 * 8].view(np.uint64)
    counts, lengths, codes = np.zeros((3, _SYMBOLS), np.int64)
    _count(content, words, counts)
    _choose_codes(counts, lengths, codes, np.empty((2, 2 * _SYMBOLS), np.int64))
    out = np.empty(len(content) // 2 + _HEADER_WORDS, np.uint32)
    return out.view(np.uint8)[: _encode(content, words, lengths, codes, out)]


@kernel
def _run_end(words: np.ndarray, at: int) -> int:
    """The first word from ``at`` on that does not just repeat the byte before it."""
    if at:
        same = (words[at - 1] >> np.uint64(56)) * _EVERY_BYTE
        while at < len(words) and words[at] == same:
            at += 1
    return at


@kernel
def _match(left: int) -> tuple[int, int, int, int]:
    """The next part of a run: its length, its symbol, and the number and value of extra bits."""
    if left == _LONGEST_RUN or left > _LONGEST_RUN + 2:
        return _LONGEST_RUN, _SYMBOLS - 1, 0, 0
    length = left if left < _LONGEST_RUN else left - 3  # no match is shorter than three
    extra = 0
    while (length - 3) >> extra > 7:
        extra += 1
    return length, 257 + 4 * extra + ((length - 3) >> extra), extra, (length - 3) % (1 << extra)


@kernel
def _count(content: np.ndarray, words: np.ndarray, counts: np.ndarray) -> None:
    at = 0
    while at < len(words):
        end = _run_end(words, at)
        if end == at:
            word = words[at]
            for shift in range(0, 64, 8):
                counts[(word >> np.uint64(shift)) & np.uint64(255)] += 1
        left, at = 8 * (end - at), max(end, at + 1)
        while left:
            length, symbol, _, _ = _match(left)
            counts[symbol] += 1
            left -= length
    for at in range(8 * len(words), len(content)):
        counts[content[at]] += 1
    counts[_END_OF_BLOCK] = 1


@kernel
def _reversed(code: int, bits: int) -> int:
    turned = 0
    for bit in range(bits):
        turned = turned << 1 | (code >> bit & 1)
    return turned


@kernel
def _choose_codes(
    counts: np.ndarray, lengths: np.ndarray, codes: np.ndarray, scratch: np.ndarray
) -> None:
    """Huffman's codes. Rare symbols count as commoner until no code is too long."""
    weights, parents = scratch[0], scratch[1]
    floor, longest = 1, _LONGEST_CODE + 1
    while longest > _LONGEST_CODE:
        leaves = 0
        for symbol in range(_SYMBOLS):
            if counts[symbol]:
                weights[leaves], parents[leaves] = max(counts[symbol], floor), 0
                leaves += 1
        for node in range(leaves, 2 * leaves - 1):
            weights[node] = parents[node] = 0
            for _ in range(2):
                lightest, least = 0, 2**62
                for other in range(node):
                    if weights[other] < least:
                        lightest, least = other, weights[other]
                weights[node] += least
                weights[lightest], parents[lightest] = 2**62, node
        leaf = longest = 0
        for symbol in range(_SYMBOLS):
            if counts[symbol]:
                node, lengths[symbol] = leaf, 0
                while parents[node]:
                    node = parents[node]
                    lengths[symbol] += 1
                leaf, longest = leaf + 1, max(longest, lengths[symbol])
        floor *= 8
    code = 0
    for bits in range(1, longest + 1):
        for symbol in range(_SYMBOLS):
            if lengths[symbol] == bits:
                codes[symbol] = _reversed(code, bits)
                code += 1
        code *= 2


@kernel
def _put(
    out: np.ndarray, state: tuple[int, int, int], value: int, bits: int
) -> tuple[int, int, int]:
    """Append at most 31 bits. The state is the word being filled, its bits and their number."""
    place, held, count = state
    held, count = held | value << count, count + bits
    out[np.uint64(place)] = held
    return place + (count >> 5), held >> (count & 32), count & 31


@kernel
def _encode(
    content: np.ndarray, words: np.ndarray, lengths: np.ndarray, codes: np.ndarray, out: np.ndarray
) -> int:
    """Write the block, and return its size in bytes."""
    zero = len(content) * 0  # typed as a variable, so that `_put` is compiled once
    # Dynamic codes, one distance, and all 19 lengths of the code for lengths: 0 to 15 take 4 bits.
    state = _put(out, (zero, zero, zero), zero + (4 | (_SYMBOLS - 257) << 3 | 15 << 13), zero + 17)
    for place in range(19):
        state = _put(out, state, 4 * (place > 2), zero + 3)
    for symbol in range(_SYMBOLS + 1):
        length = lengths[symbol] if symbol < _SYMBOLS else 1
        state = _put(out, state, _reversed(length, zero + 4), zero + 4)
    at = 0
    while at < len(words):
        end = _run_end(words, at)
        if end == at:
            word = words[at]
            for shift in range(0, 64, 16):
                first = (word >> np.uint64(shift)) & np.uint64(255)
                second = (word >> np.uint64(shift + 8)) & np.uint64(255)
                both = codes[first] | codes[second] << lengths[first]
                state = _put(out, state, both, lengths[first] + lengths[second])
        left, at = 8 * (end - at), max(end, at + 1)
        while left:
            length, symbol, extra, value = _match(left)
            bits = lengths[symbol]  # one more zero bit says "at distance one"
            state = _put(out, state, codes[symbol] | value << bits, bits + extra + 1)
            left -= length
    for at in range(8 * len(words), len(content)):
        state = _put(out, state, codes[content[at]], lengths[content[at]])
    # An empty stored block, whose length starts on a byte.
    state = _put(out, state, codes[_END_OF_BLOCK], lengths[_END_OF_BLOCK] + 3)
    state = _put(out, state, zero, -state[2] % 8 + 16)
    state = _put(out, state, zero + 0xFFFF, zero + 16)
    out[state[0]] = state[1]
    return 4 * state[0] + state[2] // 8


@kernel
def unfilter(filtered: np.ndarray, rows: np.ndarray, step: int) -> bool:
    """Fill ``rows``, whose first is zero and stays so. A pixel has ``step`` bytes.

    Each row of ``filtered`` starts with its filter's number. False if one of them is unknown.
    """
    width = rows.shape[1]
    for y in range(len(filtered)):
        kind, given, above, row = filtered[y, 0], filtered[y, 1:], rows[y], rows[y + 1]
        if kind == 0:
            for x in range(width):
                row[x] = given[x]
        elif kind == 2:
            for x in range(width):
                row[x] = given[x] + above[x]
        elif kind > 4:
            return False
        else:
            for x in range(step):
                row[x] = given[x] + (0 if kind == 1 else above[x] >> 1 if kind == 3 else above[x])
            rest, ups, out = given[step:], above[step:], row[step:]
            if kind == 1:
                for x in range(width - step):
                    out[x] = rest[x] + row[x]
            elif kind == 3:
                for x in range(width - step):
                    out[x] = rest[x] + ((row[x] + ups[x]) >> 1)
            else:
                for x in range(width - step):
                    left, up, corner = np.int64(row[x]), np.int64(ups[x]), np.int64(above[x])
                    off_left, off_up = abs(up - corner), abs(left - corner)
                    off_corner = abs(left + up - 2 * corner)
                    # Paeth's choice, by masks: on noise a branch is guessed wrong half the time.
                    other = up ^ ((up ^ corner) & ((off_corner - off_up) >> 63))
                    beaten = (min(off_up, off_corner) - off_left) >> 63
                    out[x] = rest[x] + (left ^ ((left ^ other) & beaten))
    return True


@kernel
def swap_bytes(values: np.ndarray, out: np.ndarray) -> None:
    """PNG stores the high byte first. Both arrays are flat uint16."""
    for at in range(len(values)):
        out[at] = values[at] << 8 | values[at] >> 8
