"""The compiled loops of Pauli propagation.

`words[w, row]` holds the letters of one string on 32 qubits, two bits each. Its hash is the XOR of
one random key for each letter, so that changing a letter costs one more XOR.
"""

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tensor.compiled import compiled

#: The low bit of every letter.
LOW_BITS = 0x5555555555555555


@compiled
def group(
    words: Array,
    hashes: Array,
    count: int,
    keys: Array,
    first: int,
    second: int,
    block_of: Array,
    place_of: Array,
    width: int,
) -> tuple[Array, Array, Array]:
    """Collect the strings that a gate mixes: those of one block that agree on all other qubits.

    Returns each group's rows, with −1 for a string that is absent, its block, and the hash of the
    letters that its strings share.
    """
    high, low = words[first >> 5], words[second >> 5]
    up, down = 2 * (first & 31), 2 * (second & 31)
    moving = 0
    for pair in range(16):
        moving |= (block_of[pair] >= 0) << pair
    rows, found = np.empty(count + 1, np.uint32), 0
    for row in range(count):
        rows[found] = row
        found += moving >> (4 * (high[row] >> up & 3) + (low[row] >> down & 3)) & 1
    size = 1
    while size < 3 * found and width > 1:
        size *= 2
    table = np.full(size, -1, np.int32)
    members = np.full((found, width), -1, np.int32)
    blocks, shared, groups = np.empty(found, np.int8), np.empty(found, np.int64), 0
    for index in range(found):
        row = rows[index]
        one, other = high[row] >> up & 3, low[row] >> down & 3
        block, key = block_of[4 * one + other], hashes[row] ^ keys[first, one]
        if second != first:
            key ^= keys[second, other]
        own = groups
        if width > 1:
            slot = (key + block) & (size - 1)
            while table[slot] >= 0 and (shared[table[slot]] != key or blocks[table[slot]] != block):
                slot = (slot + 1) & (size - 1)
            if table[slot] < 0:
                table[slot] = groups
            own = table[slot]
        blocks[own], shared[own], members[own, place_of[4 * one + other]] = block, key, row
        groups += own == groups
    return members[:groups], blocks[:groups], shared[:groups]


@compiled
def mix(
    words: Array,
    hashes: Array,
    values: Floats,
    count: int,
    keys: Array,
    first: int,
    second: int,
    members: Array,
    blocks: Array,
    shared: Array,
    images: Array,
    matrices: Floats,
    threshold: float,
) -> tuple[int, float]:
    """Multiply each group by its block, and put the rows of the results in `members`.

    A row that is no longer needed becomes the identity with value 0. Returns the new number of
    rows, and the squared norm that was dropped at the first gain.
    """
    width, gains = members.shape[1], values.shape[1]
    high, low, up, down = first >> 5, second >> 5, 2 * (first & 31), 2 * (second & 31)
    sums, spare, dropped = np.empty((width, gains)), np.empty(width, np.int32), 0.0
    for own in range(len(members)):
        block, free = blocks[own], 0
        for image in range(width):
            for gain in range(gains):
                sums[image, gain] = 0.0
        for place in range(width):
            row = members[own, place]
            if row >= 0:
                spare[free] = row
                free += 1
                for image in range(width):
                    factor = matrices[block, place, image]
                    for gain in range(gains):
                        sums[image, gain] += factor * values[row, gain]
        for image in range(width):
            pair, size = images[block, image], 0.0
            members[own, image] = -1
            if pair < 0:
                continue
            for gain in range(gains):
                size = max(size, abs(sums[image, gain]))
            if size <= threshold:
                dropped += sums[image, 0] ** 2
                continue
            if free:
                free -= 1
                row = spare[free]
            else:
                row = count
                count += 1
                for word in range(len(words)):
                    words[word, row] = words[word, spare[0]]
            words[high, row] = words[high, row] & ~(3 << up) | (pair >> 2) << up
            words[low, row] = words[low, row] & ~(3 << down) | (pair & 3) << down
            hashes[row] = shared[own] ^ keys[first, pair >> 2]
            if second != first:
                hashes[row] ^= keys[second, pair & 3]
            for gain in range(gains):
                values[row, gain] = sums[image, gain]
            members[own, image] = row
        for index in range(free):
            for word in range(len(words)):
                words[word, spare[index]] = 0
            for gain in range(gains):
                values[spare[index], gain] = 0.0
    return count, dropped


@compiled
def largest(values: Floats, count: int) -> Floats:
    """Each string's largest coefficient over the gains."""
    sizes = np.empty(count)
    for row in range(count):
        size = 0.0
        for gain in range(values.shape[1]):
            size = max(size, abs(values[row, gain]))
        sizes[row] = size
    return sizes


@compiled
def distances(words: Array, count: int) -> Floats:
    """How far each string is from the identity: 1 for each Z, and 2 for each X or Y."""
    totals = np.zeros(count)
    for word in range(len(words)):
        for row in range(count):
            low, high = words[word, row] & LOW_BITS, words[word, row] >> 1 & LOW_BITS
            pairs = (low | high) + (low ^ high)
            fours = (pairs & 0x3333333333333333) + (pairs >> 2 & 0x3333333333333333)
            eights = (fours + (fours >> 4)) & 0x0F0F0F0F0F0F0F0F
            totals[row] += eights * 0x0101010101010101 >> 56
    return totals


@compiled
def compact(words: Array, hashes: Array, values: Floats, kept: Array) -> None:
    """Move the rows `kept`, which ascend, to the front."""
    for word in range(len(words)):
        for row in range(len(kept)):
            words[word, row] = words[word, kept[row]]
    for row in range(len(kept)):
        hashes[row] = hashes[kept[row]]
        for gain in range(values.shape[1]):
            values[row, gain] = values[kept[row], gain]


@compiled
def look_up(words: Array, count: int, pairs: Array, tables: Floats) -> Floats:
    """For each string, the sum over pairs of qubits of the table's entry for its letters there."""
    totals = np.zeros(count)
    for index in range(len(pairs)):
        first, second, table = pairs[index, 0], pairs[index, 1], tables[index]
        high, low = words[first >> 5], words[second >> 5]
        up, down = 2 * (first & 31), 2 * (second & 31)
        for row in range(count):
            totals[row] += table[4 * (high[row] >> up & 3) + (low[row] >> down & 3)]
    return totals


@compiled
def tally(words: Array, weights: Floats, pairs: Array) -> Floats:
    """The transpose of `look_up`: the total weight of each two letters on each pair of qubits."""
    tables = np.zeros((len(pairs), 16))
    for index in range(len(pairs)):
        first, second, table = pairs[index, 0], pairs[index, 1], tables[index]
        high, low = words[first >> 5], words[second >> 5]
        up, down = 2 * (first & 31), 2 * (second & 31)
        for row in range(len(weights)):
            table[4 * (high[row] >> up & 3) + (low[row] >> down & 3)] += weights[row]
    return tables
