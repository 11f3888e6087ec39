"""Guesses the code page of text that is not Unicode, from the few words that a table has."""

import re
from itertools import pairwise

from core.data.reading.parsing.vocabulary import CLOSE, DATE, PRICE, fold

_LATIN_PAGES = ["cp1252", "cp1250", "iso8859-2", "cp1254", "cp1257", "cp850", "cp852", "mac-roman"]
"""In order of preference."""
_OTHER_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1255", "cp1256", "cp866"]
_ALPHABETS = {
    "French": "àâæçéèêëîïôœùûü",
    "German": "äöüßé",
    "Spanish": "áéíñóúüºª",
    "Portuguese": "áâãàçéêíóôõúºª",
    "Italian": "àèéìòù",
    "Nordic": "åäæöøé",
    "Icelandic": "áæðéíóöúýþ",
    "Polish": "ąćęłńóśźż",
    "Czech and Slovak": "áäčďéěíĺľňóôŕřšťúůýž",
    "Hungarian": "áéíóöőúüű",
    "Romanian": "ăâîşţ",
    "Croatian": "čćđšž",
    "Turkish": "âçğıöşü\u0307",
    "Baltic": "āąčēęėģīįķļņšūųžõäöü",
}
_FAMILIAR = re.compile(
    "zamknię|najwyż|najniż|wartoś|dzień|miesią|wrześ|paździer|závěr|zavír|otevř|změn|měna|měsíc|nejniž|nejvyš|množ"
    "|březn|květn|červ|září|říjn|počet|vrednoš|zaključ|idő|előző|preţ|bucureşti|kapanış|açılış|düşük|değ|şimdi"
    "|uždar|slēg|clôture|eröffn|währung|börse|märz|févr|août|décembre|année|último|máximo|mínimo|preço|stängning"
)
"""Parts of words that are usual in price tables. Many would also be spellable in a wrong code page."""
_SIGNS = re.compile(r"[€£¥¢](?![a-z])|(?<=m)[²³]|(?<![^\W\d])[“„‘«§©±µ]|[”»°®™…‰](?![^\W\d])|[\xa0’–—·×]")


def guess_code_page(data: bytes) -> str:
    lines = [line[:500] for line in data.splitlines() if not line[:500].isascii()]
    words = list(dict.fromkeys(word for line in lines for word in re.findall(rb"[\w\x80-\xff]+", line)))
    words = [word for word in words if not word.isascii()][:500]
    latin = max(_LATIN_PAGES, key=lambda page: sum(_merit(word.decode(page, "replace")) for word in words))
    # Latin scripts seldom have four accented letters in a row.
    sample = b"\n".join(line for line in lines if re.search(rb"[\x80-\xff]{4}", line))
    if not sample:
        return latin
    # A heading is short for a detector, but a familiar word in it settles the matter.
    for page in _OTHER_PAGES:
        text = fold(sample.decode(page, errors="replace"))
        if any(word in text for word in CLOSE | DATE | PRICE if not word.isascii()):
            return page
    if _FAMILIAR.search(sample.decode(latin, "replace").lower()):
        return latin
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else latin


def _merit(word: str) -> int:
    """Positive for a familiar word, zero for one that some language could spell, and otherwise negative."""
    if _FAMILIAR.search(word.lower()):
        return 2
    word = _SIGNS.sub(" ", word)
    letters = {letter for letter in word.lower() if not letter.isascii()}
    is_spellable = any(letters <= set(alphabet) for alphabet in _ALPHABETS.values())
    has_odd_capital = any(b.isupper() and not b.isascii() and a.islower() for a, b in pairwise(word))
    is_in_number = bool(letters) and not re.search("[A-Za-z]", word)
    return -int(not is_spellable or has_odd_capital or is_in_number)
