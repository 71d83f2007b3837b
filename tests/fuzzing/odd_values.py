"""Values that programs tend to mishandle, and small random changes to JSON and to text."""

import re
from copy import deepcopy
from random import Random


def _noise(first, last, count):
    """PostgreSQL cannot compress it to fit an index row."""
    random = Random(count)
    return "".join(chr(random.randint(first, last)) for _ in range(count))


_LENGTHS = (10, 20, 35, 64, 100, 200, 255, 320, 1000, 2000, 3000, 10_000)
LONG = (
    *(_noise(0x61, 0x7A, count) for count in _LENGTHS),
    *(_noise(0x20000, 0x2A6D0, count) for count in _LENGTHS[:-1]),
    # Folding, or a change of case, makes these up to 18 times as long.
    *(letter * count for letter in "\ufdfa\u0130\u00df" for count in (64, 200, 255)),
    *(_noise(0x3300, 0x3357, count) for count in (64, 100, 200)),
    *(_noise(0xAC00, 0xD7A3, count) for count in (200, 320)),
    "a" * 100_001,
    "a " * 99,
)
MARKS = (
    *"\0\ud800\udfff\n\r\t \x1f\x7f\x85\xa0\xad\u0301\u200b\u2028\u202e\ufeff\uffff\U0010ffff",
    *"'\"`\\/%_*?$&|,;:.@#=+-<>()[]{}😴ßİǆ²٣①",
    *("\r\n", "${", "${link}", "{0}", "%s", "%00", "\\u0000", "&#0;", "&#xd800;", "<!--", "<![x"),
    *("=?utf-8?q?=0A?=", "=?x?b?=?=", "xn--", ".."),
)
NUMERALS = (
    *("0", "-0", "-1", "1", "01", "+1", "1.5", "1,5", ".", "1_0", "0x10", "٣", "²", "1e3", "1e-7"),
    *("2147483648", "9007199254740993", "9223372036854775808", "9" * 400, "9" * 5000),
    *("1e308", "1e309", "1e-320", "1e-400", "1e999999", "1e-999999", "1e9999999999999999999"),
    *("0e999999", "0." + "0" * 400 + "1", "NaN", "sNaN", "Infinity", "-inf"),
)
INSTANTS = (
    *("0001-01-01T00:00:00+00:00", "0001-01-01T00:00:00+23:59", "0001-01-02T00:00:00Z"),
    *("9999-12-31T23:59:59.999999+00:00", "9999-12-31T23:59:59-23:59", "9999-12-01T00:00:00Z"),
    *("0999-01-01T00:00:00Z", "1969-12-31T23:59:59Z", "2024-02-29T12:00:00+00:00:01.5"),
    *("2020-01-31T09:00:00+01:00", "2999-01-31T09:00:00Z", "2016-12-31T23:59:60Z"),
)
MOMENTS = (
    *INSTANTS,
    *("0000", "0001", "0001-01-01", "9999-12-31", "2023-02-29", "2020-13", "2020-W01-1"),
    *("20200101", "00:00", "24:00", "23:59:59.999999", "12:00+01:00", "2020-01-01T00:00"),
    *("today", "now", "infinity"),
)
WORDS = (
    *("", " ", "a", "A", "null", "true", "false", "None", "__proto__", "id", "=1+1", "{}", "[]"),
    *("en", "EN", "es-MX", "zh-Hant-TW", "x-a", "*", "a-" * 17 + "a", "睡眠", "نوم", "e\u0301"),
    *("UTC", "Pacific/Kiritimati", "Etc/GMT+12", "America", "zone.tab", "posix/UTC", "a/../b"),
    *("utf-16", "utf-7", "idna", "punycode", "hex", "rot13", "unicode_escape", "undefined"),
    *("a@example.org", "ü@bücher.example.org", '"a b"@example.org', "a@[", "a@b@c", "@", "a@xn--"),
    *("A <a@example.org>", '"" <a@example.org>', "a: b@example.org;", "(" * 300, "<>", "a@.org"),
    *("+12065550123", "+1", "tel:1;phone-context=", "+1 206 555 0123 x9", "+" + "9" * 30),
    *("urn:example:a", "https://example.org/", "https://[", "https://example.org:x", "//", "a|b"),
    *("(a*)*b", "[", "\\C", "\\pL{99}", "(?P<a>", "<b>a</b>", "<a", "**a**", "# a", "[a](b)"),
)
INTEGERS = (0, 1, -1, 2, 3, 20, 100, 101, 1200, 32_768, 36_500, 65_536, 2**31 - 1, -(2**31))
FLOATS = (0.0, -0.0, 0.5, -1.5, 1e-7, 5e-324, 1 - 2**-53, 90.0, 180.5, 2.0**53, 1e22, 1.7e308)
_HUGE = (2**31, 2**53, 2**63 - 1, 2**63, -(2**63), 2**64, 10**30, 10**400, -1.7e308)
_SHAPES = (None, True, False, [], {}, [None], [[]], [{}], {"": None}, [""], [0], {"a": {"b": []}})


def nested(depth, wrap=lambda inner: [inner], innermost=0):
    for _ in range(depth):
        innermost = wrap(innermost)
    return innermost


def odd_text(random, near=""):
    """An odd text, or `near` with something odd in it."""
    if near and random.random() < 0.4:
        at = random.choice([0, len(near), random.randrange(len(near))])
        return near[:at] + random.choice(random.choice([MARKS, MARKS, LONG])) + near[at:]
    if re.match(r"-?\d", near) and random.random() < 0.7:
        return random.choice(MOMENTS if re.match(r"\d+[-:]", near) else NUMERALS)
    return random.choice(random.choice([LONG, LONG, MARKS, NUMERALS, MOMENTS, WORDS, WORDS]))


def odd_json(random, near=None):
    """Mostly of the same type as `near`, since the wrong type is soon refused."""
    if isinstance(near, str) and random.random() < 0.7:
        return odd_text(random, near)
    numbers = INTEGERS + FLOATS + _HUGE
    if type(near) in (int, float) and random.random() < 0.7:
        return random.choice(numbers)
    deep = nested(random.choice([3, 29, 31, 33, 200]))
    return deepcopy(
        random.choice(
            [*random.choices(_SHAPES, k=4), random.choice(numbers), odd_text(random), deep]
        )
    )


def places_in(value):
    """Each holder in the JSON value, with each of its keys."""
    holders, places = [value], []
    for holder in holders:
        if isinstance(holder, dict | list):
            keys = list(holder) if isinstance(holder, dict) else range(len(holder))
            places += ((holder, key) for key in keys)
            holders += (holder[key] for key in keys)
    return places


def changed_json(random, value, spare=()):
    """`spare` holds further (name, value) pairs that an object may be given."""
    root = [deepcopy(value)]
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        places = places_in(root)
        (holder, key), (other, other_key) = random.choices(places, k=2)
        how = random.randrange(10)
        if how == 0 and holder is not root:
            del holder[key]
        elif how == 1 and isinstance(holder, list):
            holder += deepcopy([holder[key]] * random.choice([1, 1, 20]))
        elif how == 2:
            alike = [x[at] for x, at in places if at == key]
            holder[key] = deepcopy(random.choice([*alike, other[other_key]]))
        elif how in (3, 4) and isinstance(holder, dict):
            name, part = random.choice([(other_key, other[other_key]), *spare])
            holder[str(name) if how == 3 or spare else odd_text(random)] = deepcopy(part)
        else:
            holder[key] = odd_json(random, holder[key])
        if len(places) > 2000:
            break
    return root[0]


def changed_text(random, text, words=()):
    """Changes whole words and single marks. `words` are further ones of the text's language."""
    parts = re.findall(r"\w+|\W", text) or [""]
    for _ in range(random.choice([1, 1, 2, 4])):
        at, how = random.randrange(len(parts)), random.randrange(8)
        if how == 0:
            parts[at] = ""
        elif how == 1:
            parts[at] = random.choice(parts)
        elif how == 2:
            parts[at] += "".join(parts[at : at + random.randint(1, 9)])[:99] * random.choice(
                [1, 99]
            )
        elif how == 3 and random.random() < 0.3:
            del parts[at + 1 :]
        elif how < 6 and words:
            parts[at] = random.choice([parts[at], ""]) + random.choice(words)
        else:
            parts[at] = odd_text(random, parts[at])
    return "".join(parts)


def as_saved(random, text):
    """Mostly UTF-8, and now and then another encoding or a damaged byte."""
    encoding = random.choice(["utf-8"] * 20 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
    content = bytearray(text.encode(encoding, "surrogatepass"))
    if content and random.random() < 0.05:
        content[random.randrange(len(content))] = random.randrange(256)
    return bytes(content)
