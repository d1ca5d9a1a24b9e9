"""Reducing the ways of writing a name to one key, so that `Hauptstr.` is `HAUPTSTRASSE`."""

import re
import unicodedata
from functools import lru_cache

WORD = re.compile(r"[^\W_]+")

# Letters that Unicode does not split into a base and an accent, and marks that are typed otherwise.
_PLAIN = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "\u0131": "i"}
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2018\u2019\u00b4`", "'")
    | {"°": "º", "&": " and "}
)
_ACCENTS = re.compile("[\u0300-\u036f\u00ad\u200b-\u200f\ufeff]")
_POSSESSIVE = re.compile(r"'s\b")
_NUMBER_AFTER_WORD = re.compile(r"(?<=[a-z]{3})(?=[0-9])")
_SPELT_UMLAUT = re.compile(r"(?<=[ao])e|(?<=u)(?<![aeq]u)e")

# Each group is one word. An abbreviation with two meanings joins them: St is Street and Saint.
_SAME_WORDS = (
    "str strasse street st saint sankt straat", "sainte ste", "road rd", "rua rue r",
    "avenue avenida avinguda ave av avda avd", "boulevard blvd bd bld boul", "lane ln",
    "drive doctor doktor doutor dottor dott dr", "platz place plaza plein pl plz pza", "court ct",
    "square sq", "terrace terr", "crescent cres", "close cl", "gardens gdns", "highway hwy",
    "parkway pkwy", "circle cir", "mount mt", "chemin ch chem", "route rte", "impasse imp",
    "travessa trav tv", "praca pc pca", "largo lg lgo", "estrada estr", "alameda aleja al",
    "piazza pzza", "viale vle", "corso cso", "calle c", "carretera ctra", "ulica ul",
    "south sao san santo santa sto sta s", "north n", "east e", "west w", "dom dona don",
    "professor prof", "general gen gal", "engenheiro eng", "burgermeister buergermeister bgm",
    "station bahnhof bhf bf gare estacao estacion stazione", "hauptbahnhof hbf",
    "busstop haltestelle bushaltestelle hst", "and und et",
)  # fmt: skip
_STANDARD_WORD = {word: group.split()[0] for group in _SAME_WORDS for word in group.split()}
# Words that people leave out of a name, as in Rua (de) Santa Catarina.
_PARTICLES = "the of de da do das dos du des d la le les l del della dei di"
_STANDARD_WORD |= dict.fromkeys(_PARTICLES.split(), "")
# The same for the ends of compound words.
_STANDARD_ENDING = {"strasse": "str", "straat": "str", "pl": "platz"}
_ENDING = re.compile(f"({'|'.join(_STANDARD_ENDING)})$")


def folded(text: str) -> str:
    """A text in lower case and without accents, with a space between a name and its number."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN))
        text = _ACCENTS.sub("", text)
    return _NUMBER_AFTER_WORD.sub(" ", _POSSESSIVE.sub("s", text.lower()))


@lru_cache(maxsize=100_000)
def word_key(word: str) -> str:
    """The key of one folded word. A name's key is those of its words, with nothing between."""
    if word[0].isdigit():
        return f" {word} "
    if word not in _STANDARD_WORD:
        word = _ENDING.sub(lambda ending: _STANDARD_ENDING[ending[0]], word)
    return _SPELT_UMLAUT.sub("", _STANDARD_WORD.get(word, word))


@lru_cache(maxsize=100_000)
def name_key(name: str) -> str:
    """What is left of a name without its case, accents, spaces, particles and abbreviations."""
    return "".join(map(word_key, WORD.findall(folded(name))))
