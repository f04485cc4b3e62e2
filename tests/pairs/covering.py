"""A seeded covering array: few rows, in which each level of a feature meets each level of every other."""

import random
from itertools import combinations, product


def pairs_in(row):
    return set(combinations(row.items(), 2))


def every_pair(features):
    levels = [[(name, level) for level in own] for name, own in features.items()]
    return {pair for one, other in combinations(levels, 2) for pair in product(one, other)}


def covering_rows(features, is_valid, cost, seed, tries=300):
    """Add the random valid row with the most new pairs for its cost, until none has a pair that is new."""
    generator, unmet, rows = random.Random(seed), every_pair(features), []
    while unmet:
        candidates = []
        for pair in generator.choices(sorted(unmet), k=tries):  # each starts from a pair that is missing
            row = {name: generator.choice(levels) for name, levels in features.items()} | dict(pair)
            if is_valid(row):
                candidates.append(row)
        if not candidates:
            break
        rows.append(max(candidates, key=lambda row: len(pairs_in(row) & unmet) / cost(row)))
        unmet -= pairs_in(rows[-1])
    return rows
