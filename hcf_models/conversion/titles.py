"""The words by which headers name their columns."""

import re
import unicodedata
from collections.abc import Sequence

#: Titles of an edge's two ends that are seldom the names of vertices.
_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("tail", "head"),
    ("ego", "alter"),
    *(("query", hit) for hit in ("neighbor", "neighbour", "match", "corpus", "target")),
    ("von", "nach"),
    ("quelle", "ziel"),
    ("source", "cible"),
    ("origen", "destino"),
)
#: Titles that may as well be names.
_PLAIN_ENDS = (
    *zip("usixa", "vtjyb", strict=True),
    ("first", "second"),
    ("left", "right"),
    ("start", "end"),
    ("row", "col"),
    ("row", "column"),
    ("parent", "child"),
)
_FILLER = re.compile(r"node|vertex|name|label|(id|idx|index)$")
_INDEX = re.compile(r"(unnamed\d*|index|idx|no|nr|rownames?|rowid|)")

NAME_TITLES = ("name", "vertex", "node", "id", "label")
WEIGHT_TITLES = ("weight", "value", "similarity", "weights", "edgeweight", "w", "sim")
#: Titles that are looked for before those, if the user has said what the numbers are.
OWN_TITLES = {
    "distance": ("distance", "dist", "dissimilarity", "distances", "length"),
    "correlation": ("correlation", "corr", "cor", "r", "rho"),
}
#: Words for what grows as two things lie further apart: the first kind also inside longer words.
_DISTANCE = re.compile(
    r"dist(an|\b)|dissim|diverg|mismatch|euclid|hamming|levensh|manhattan|mahalan|entfern|abstand"
    r"|\b(lengths?|len|costs?|km|kilomet\w+|miles?|met(er|re)s?|duration|latency|delay|rtt|rank"
    r"|diff(erences?)?|errors?|rmsd|rmse|fst|snps?|bray|unifrac|[epq] ?val(ue)?s?|p ?adj\w*|fdr"
    r"|(travel|driv\w+|walk\w*|transit|flight) ?(time|min\w*|hours?))\b"
    r"|^(time )?(hours?|h|min(ute)?s?|sec(ond)?s?|ms)$|^(hops|steps|price|fare|gap|delta|d)$"
)
_TIME = re.compile(r"\b(time(stamp)?|ts|date(time)?|epoch|unix\w*|year|created|updated|when)\b")
_IDENTIFIER = re.compile(r"^id\b|\b(id|suid|uid|uuid|guid)$")
_SUMMARY = re.compile(
    r"(grand|row|col|column)?(totals?|sums?|summe|gesamt|means?|average|all|\u03c3)"
)


def word(title: str) -> str:
    """Reduce a title to its lower-case letters and digits, without a unit in brackets."""
    title = re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\s*$", "", title[:200])
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", title).casefold()))


def find_title(header: Sequence[str], words: Sequence[str]) -> int | None:
    """Return the column with the earliest of these words as its title."""
    titles = [word(title) for title in header]
    return next((titles.index(wanted) for wanted in words if wanted in titles), None)


def named_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns titled source and target, from and to, or the like."""
    return _find_pair([_FILLER.sub("", word(title)) for title in header], _ENDS)


def likely_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """Like `named_ends`, but also take u and v, node1 and node2, or gene_a and gene_b."""
    titles = [word(title) for title in header]
    numbered = [
        (title, title[:-1] + {"1": "2", "a": "b", "u": "v"}[title[-1]])
        for title in titles
        if title[:1].isalpha() and title[-1] in "1au"
    ]
    return named_ends(header) or _find_pair(titles, (*_PLAIN_ENDS, *numbered))


def is_index_title(title: str) -> bool:
    """Is this how pandas, R or a spreadsheet heads a column of row numbers?"""
    return bool(_INDEX.fullmatch(word(title)))


def is_pandas_header(cells: Sequence[str]) -> bool:
    """Is this how pandas heads an index, and columns that have no titles?"""
    return list(cells) == ["", *map(str, range(len(cells) - 1))]


def value_titles(kind: str) -> tuple[str, ...]:
    """Return the usual titles for a similarity, a distance or a correlation, the best first."""
    return (*OWN_TITLES.get(kind, ()), *WEIGHT_TITLES, "combinedscore")  # the last is STRING's


def suggests_distance(title: str) -> bool:
    """Is this a title of numbers among which smaller means closer?"""
    words = _words(title)
    return bool(_DISTANCE.search(words)) and not re.search(r"\b(inv|simil|log|neg)", words)


def suggests_time(title: str) -> bool:
    """Is this a title of dates or timestamps?"""
    return bool(_TIME.search(_words(title)))


def is_identifier_title(title: str) -> bool:
    """Is this a title such as id, customer_id or EdgeID?"""
    return bool(_IDENTIFIER.search(_words(title)))


def is_idle_title(title: str) -> bool:
    """Is this a title of numbers that say nothing about how similar two vertices are?"""
    return word(title) in ("id", "edgeid", "suid", "key", "index", "label", "type", "unnamed0")


def is_rank_title(title: str) -> bool:
    """Is this how a search heads the place of each hit?"""
    return word(title) == "k" or bool(re.search(r"\b(rank|position|nth)$", _words(title)))


def is_summary_title(title: str) -> bool:
    """Is this a title of totals or means?"""
    return bool(_SUMMARY.fullmatch(word(title)))


def _words(title: str) -> str:
    """Part a title's words by single spaces, be they joined as in dist_km or as in distKm."""
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:200]))
    ).lower()


def _find_pair(titles: list[str], pairs: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    for first, second in pairs:
        if first in titles and second in titles:
            return titles.index(first), titles.index(second)
    return None
