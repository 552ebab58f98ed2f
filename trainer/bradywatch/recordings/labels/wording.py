"""What the text of a label says. One rule serves every format.

Only whole words count: bradypnea is no bradycardia, and hypercapnea no apnea.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

BRADYCARDIA, APNEA = "bradycardia", "apnea"
REJECTED, UNREVIEWED = "rejected", "unreviewed"  # a review's verdicts, in place of a label

_EVENTS = {
    BRADYCARDIA: re.compile(r"(sinus)?brad(y|ys|ies|[iy][ck]ard(i[aec][sn]?|y)|yarrh?ythmias?)"),
    APNEA: re.compile(r"(sleep|schlaf)?(a|hypo)pno?e(a|as|e|es|ic|n)?"),
}
# Events that are labelled as bradycardias are, and must not be taken for them.
_RIVAL_EVENT = re.compile(
    r"desat\w*|tachy\w*|arousals?|arti?e?facts?|noise|bradypno?ea|hypercapn\w+|hypox\w+|seizures?"
)
# What else the log of a ward, a sleep study or a monitor holds.
_OTHER_EVENT = re.compile(
    rf"{_RIVAL_EVENT.pattern}|feed\w*|loss|movements?|motion|handling|cares?|suction\w*|sleep"
    r"|stages?|wake|awake|lights?|leads?|probe|sensor|normal|rest|baseline|none|snor\w+|cry\w*"
    r"|medication|caffeine|diaper|nappy|position\w*|calibration|recording|bad|boundary"
)
# Words that say which sort of event, or how much of one, and nothing else.
_QUALIFIER = re.compile(
    r"sinus|obstructive|central|mixed|severe|moderate|mild|deep|shallow|long|short|significant|true"
    r"|real|further|more|any|episodes?|events?|spells?|alarms?|evidence|signs?|of|the|an?|or|nor|\d+"
)
_DENIAL_BEFORE = re.compile(r"no|not|non|without|never|false|neither|keine?|sans|pre|post")
_DENIAL_AFTER = re.compile(
    r"(\w+ )?(ruled out|absent|excluded|free|limits?|thresholds?|settings?)\b.*"
    r"|(was |is )?(no|none|false|false alarm|arti?e?fact|not (seen|present|confirmed|observed))"
)
_CLASS_NAMES = ("label", "labels", "class", "activity", "behavior", "behaviour", "events", "target")
_ENDING = re.compile(r"end(s|ed|e)?|stop(s|ped)?|off|offset|over|resolved")


class Wording(NamedTuple):
    events: frozenset[str]  # of BRADYCARDIA and APNEA
    is_ending: bool  # it only says that the event is over
    is_other: bool  # it names something else, or denies the event
    is_qualifier: bool  # it only says which sort, as `severe` does
    is_rival: bool  # it names an event such as an apnea or a desaturation, and no bradycardia


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", text)


def _event_of(word: str) -> str | None:
    return next((event for event, pattern in _EVENTS.items() if pattern.fullmatch(word)), None)


def _is_denied(before: list[str], after: list[str]) -> bool:
    nearest = next((w for w in before[::-1] if not (_QUALIFIER.fullmatch(w) or _event_of(w))), "")
    return bool(_DENIAL_BEFORE.fullmatch(nearest) or _DENIAL_AFTER.fullmatch(" ".join(after)))


@lru_cache(maxsize=4096)
def wording_of(text: str) -> Wording:
    plain = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500]))
    plain = re.sub(r"[\u0300-\u036f]", "", plain).casefold().replace("w/o", "without")
    plain = re.sub(r"\bbrady[ -](?=pno?ea)", "brady", plain)
    plain = plain.removeprefix("comment/")  # as MNE words a BrainVision recording's comments
    named, events = set(), set()
    for clause in map(_words, re.split(r"[,;.|]|\bbut\b", plain)):
        for place, word in enumerate(clause):
            if event := _event_of(word):
                named.add(event)
                if not _is_denied(clause[:place], clause[place + 1 :]):
                    events.add(event)
    words = _words(plain)
    rest = {word for word in words if not (_event_of(word) or _QUALIFIER.fullmatch(word))}
    is_other = bool(named) or any(map(_OTHER_EVENT.fullmatch, words))
    is_a_code = plain.strip().isdecimal() or len(plain.strip()) == 1  # A is no article here
    names_a_rival = APNEA in events or any(map(_RIVAL_EVENT.fullmatch, words))
    return Wording(
        frozenset(events),
        is_ending=bool(events) and bool(rest) and all(map(_ENDING.fullmatch, rest)),
        is_other=is_other and not events,
        is_qualifier=bool(words) and not rest and not named and not is_a_code,
        is_rival=names_a_rival and BRADYCARDIA not in events,
    )


def is_class_name(name: str) -> bool:
    """Whether a column of this name gives the class of each row."""
    return "".join(_words(name.casefold())) in _CLASS_NAMES
