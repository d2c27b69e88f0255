"""Valid documents and lines, damaged a little, so that they get past the first checks."""

import copy
import os

EFFORT = int(os.environ.get("FUZZ_EFFORT", 1))
"""For a long run: FUZZ_EFFORT=50 FUZZ_SEED=7 pytest tests/limits tests/bench/test_fuzz.py"""
SEED = int(os.environ.get("FUZZ_SEED", 0))

NUMBERS = [0, -0.0, 1, -1, 2, 0.5, 99, 1e-9, 1e9, 1e-30, 1e30, 1e99, 1e-200, 5e-324, 1e200, -1e308, 1.7e308]
NUMBERS += [2**31, 2**63, 10**400, float("nan"), float("inf")]
TEXTS = [
    "",
    " ",
    "\x00",
    "a\x00b",
    "\ud800",
    "a\udfffb",
    "\n",
    "é",
    "漢",
    "\U0001f600",
    "\u202e",
    "<a>&",
    "#[",
    "x" * 200,
]
TEXTS += ["x" * 5000, "0 %", "1e99 %", "100 %", "nan %", "1e-99 ppm", "1e99 kg", "1e-99 kg", "1e-99 kg/s", "1e99 m3/h"]
TEXTS += ["kg", "degC", "1", "1/0", "m**99999", "kg**-0", "9" * 150, "٣", "²", "a.b", "(", "{9999999999}", "idna"]
TEXTS += ["0001-01-01", "9999-12-31", "0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2261-01-01T00:00:00Z"]
OTHERS = [None, True, False, [], {}, [[]], [None], {"": {}}, [{}]]
CHARACTERS = "0123456789+-.,eE \t\r\n\x00\x0b\x1c\x85\xa0\xff*=;'\"[]{}aS"


def _places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from _places(node[key])


def mutated(document, random):
    """With one to three changes, most of which keep a value's type."""
    document = copy.deepcopy(document)
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        if not (places := list(_places(document))):
            break
        node, key = random.choice(places)
        old, (other, its_key), luck = node[key], random.choice(places), random.random()
        if luck < 0.12:
            del node[key]
        elif luck < 0.2:
            node[key] = copy.deepcopy(random.choice(OTHERS + NUMBERS + TEXTS))
        elif luck < 0.27:
            node[key] = copy.deepcopy(other[its_key])
        elif luck < 0.35 and isinstance(node, dict):
            node[random.choice([str(its_key), f"{key}_2", random.choice(TEXTS)])] = node.pop(key)
        elif type(old) in (int, float) and abs(old) < 1e300:
            node[key] = random.choice([*NUMBERS, -old, old * 1000, old / 1000, old + 1])
        elif isinstance(old, str):
            node[key] = damaged(old, random) if "\n" in old or luck < 0.5 else random.choice(TEXTS)
        elif isinstance(old, list):
            node[key] = copy.deepcopy(random.choice([old[:1], old[:2], old[:40] * 2, old[::-1], old[:1] * len(old)]))
    return document


def damaged(text, random):
    """With a stretch lost, doubled or changed."""
    start = random.randrange(len(text) + 1)
    end = start + random.choice([0, 1, 1, 1, 2, 5, 50])
    new = [random.choice(CHARACTERS), "", text[start:end] * 2, str(random.choice(NUMBERS)), "e99", "e-99"]
    return text[:start] + random.choice(new) + text[end:]
