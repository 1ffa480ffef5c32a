"""Guesses the Windows code page of a few words.

charset-normalizer needs running text, and a catalogue may hold only a handful of names. So the pages are
first ranked by whether the words come out in one language's alphabet, and the library settles ties.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

# The letters beyond ASCII of each page's main languages.
_LATIN = {
    "cp1252": ["äöüßé", "àâçéèêëîïôùûœ", "áéíóúñü", "ãõçáéíóúâêôà", "àèéìòù", "åäöæøéü"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "cp1254": ["çğıİöşüâ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž", "äöüõšž"],
}
_OTHER_ALPHABETS = {
    "cp1251": "а-яёіїєґ",
    "cp1253": "ά-ώ",
    "cp1255": "א-ת",
    "cp1256": "ء-ي",
    "cp874": "ก-๎",
}
# The bytes of each double-byte page's everyday characters. Korean's lie within those of simplified Chinese.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xa8\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
_IN_ORDER_OF_PREFERENCE = tuple(dict.fromkeys([*_LATIN, "cp1251", *_EVERYDAY, *_OTHER_ALPHABETS]))
_SIGNS = re.compile(r"[€–—‘’“”„…°®©™\u00a0]|(?<![^\W\d])[£¥§±×µ½¼¾«»№]|[²³ºª«»Øø×](?![^\W\d])")


def code_page(words: Sequence[bytes]) -> str | None:
    """The likeliest page in which all of `words` are text."""
    sample = b" ".join(words)
    scores = {}
    for page in _IN_ORDER_OF_PREFERENCE:
        try:
            scores[page] = _familiar_share(sample.decode(page), page)
        except UnicodeError:
            continue
    best = [page for page, score in scores.items() if score == max(scores.values())]
    if not best or not scores[best[0]]:
        return "cp1252" if "cp1252" in scores else None
    if best[0] in _OTHER_ALPHABETS and len(best) > 1:
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=[page for page in best if page in _OTHER_ALPHABETS]).best()
        if match is not None and match.coherence:
            return match.encoding
    return best[0]


def _familiar_share(text: str, page: str) -> float:
    """The share of the characters beyond ASCII that a writer who uses this page would be likely to type."""
    foreign = re.findall(r"[^\x00-\x7f]", text)
    if page in _EVERYDAY:
        return sum(bool(re.fullmatch(_EVERYDAY[page], sign.encode(page))) for sign in foreign) / len(foreign)
    text, signs = _SIGNS.subn(" ", text)
    words = [word for word in re.findall(r"[^\x00-@\[-`{-\x7f]+", text) if _is_cased_as_a_word(word)]
    # Accented letters stand among plain ones, and other scripts stand apart from them.
    latin = page in _LATIN
    letters = "".join(word for word in words if len(word) == 1 or latin == bool(re.search("[A-Za-z]", word)))
    alphabets = _LATIN[page] if latin else [_OTHER_ALPHABETS[page]]
    counts = [
        sum(not sign.isascii() for sign in re.findall(f"(?i)[{known}]", letters)) for known in alphabets
    ]
    return (signs + max(counts)) / len(foreign)


def _is_cased_as_a_word(word: str) -> bool:
    return word[1:] == word[1:].lower() or not any(map(str.islower, word.replace("ß", "")))
