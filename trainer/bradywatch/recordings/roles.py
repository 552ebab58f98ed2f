"""What the name of a column or channel says that it holds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bradywatch.recordings.options import ReadOptions
from bradywatch.recordings.tables.cells import CellError
from bradywatch_codegen.errors import InputError

# Each role's names, best first, without case, punctuation or unit.
SYNONYMS = {
    "time": "time t elapsed elapsedtime beattime beattimes rpeaktime rpeaktimes peaktime timestamp "
    "datetime dateandtime timeanddate clock clocktime timeofday phonetimestamp zeit times "
    "timestamps charttime localtime systemtime systemlocaltime unixtime sampletime relativetime "
    "tm xvalue",
    "date": "date datum",
    "peak": "rpeak rpeaks peak peaks rwave rwaves beats",  # in seconds or in samples
    "sample": "sample samples sampleno samplenumber sampleindex rpeaksample rpeaksamples "
    "rpeakindex rpeakindices peaksample peakindex beatsample qrssample qrsindex qrsinds "
    "locs rlocs qrslocs peaklocs",
    "rr": "rr rri rrinterval rrintervals ibi interbeatinterval nn nni nninterval interval rrs "
    "intervals nnintervals rrdata ppi ppinterval heartperiod rtor rtorinterval",
    "hr": "hr heartrate hrecg ecghr ecgcardbeatrate ecgheartrate cardbeatrate pulse pulserate pr "
    "hf herzfrequenz puls fc plethpulsrate pulsoximpulsrate pulsrate plethhr spo2pr prspo2 "
    "spo2pulse spo2hr pulsfrequenz hrmean meanhr hravg avghr meanheartrate "
    "btbhr hrate spo2r fr\xe9quencecardiaque frecuenciacardiaca hartslag",
    "resp_rate": "resprate respiratoryrate respirationrate breathingrate resp respiration "
    "breathrate tthorresprate awayresprate",
    "spo2": "spo2 sp02 sao2 o2sat sat sats saturation oxygensaturation o2saturation pulsoximsato2 "
    "oxygenlevel bloodoxygen osat sato2 spo2mean meanspo2",
    "beat_feature": "ramplitude qrs beat beatnumber",
    "valid": "valid isvalid accepted confirmed good isgood hrvalid rrvalid",
    "rejected": "rejected isrejected invalid artifact artefact isartifact isartefact blocker "
    "excluded falsealarm",
    "status": "status quality signalquality flag verdict decision review validity",
    "parameter": "parameter param parametername variable signal metric measurement vital track",
    "channel": "channel chan lead",
    "value": "valuenum value val reading result numericvalue",
    "unit": "unit units valueuom",
    "note": "note notes comment comments remark remarks aux",
    "record": "record recording recordname name infant subject file id",
    "patient": "patient patientid subjectid",
    "owner": "bed bedid participant participantid caseid stayid baby",
    "label": "label",
    "kind": "kind symbol beattype eventtype type event eventname trialtype eventconcept category "
    "annotation annotations description",
    "start": "start starttime begin from",
    "mark": "mark marktime onset onsettime",
    "end": "end endtime stop stoptime to",
    "duration": "duration dur",
}
HEART_ROLES = ("time", "date", "peak", "sample", "rr", "hr", "resp_rate", "spo2")
RECORDING_ROLES = (*HEART_ROLES, "valid", "rejected", "parameter", "value")
LABEL_ROLES = ("record", "patient", "label", "kind", "start", "mark", "end", "duration")
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec"), "ms"),
    **dict.fromkeys(("millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "\u03bcs", "micros", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nanoseconds"), "ns"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hour", "hours"), "h"),
}
SECONDS_PER = {"ns": 1e-9, "us": 1e-6, "ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
SAMPLES, TICKS = "samples", "1/1024 s"  # units too: of a sampling rate, and of Bluetooth
QUALIFIED = 100  # added to the rank of a name that is known only without some of its words
MOST_NAMES_LISTED = 16

_RANKED = {
    name: (role, rank)
    for role, names in SYNONYMS.items()
    for rank, name in enumerate(names.split())
}
_FILLERS = {"in", "bpm", "pct", "percent", "per", "1"}
_PER_MINUTE = {"beats": "hr", "breaths": "resp_rate"}
_SPECIAL_UNITS = (({"sample", "samples", "idx", "index"}, SAMPLES), ({"1024"}, TICKS))
_HEART = re.compile(r"hr(?![a-z])|heart|puls")  # in a name whose unit is bpm
_NO_READING = re.compile(r"limit|alarm|high|low|max|min|var|sd|std|target|rest|avg|average|delta")
# Where and by what a value was measured. NOM and MDC open the codes of ISO 11073.
_QUALIFIERS = re.compile(
    r"\d+|nom|mdc|ecg|ekg|pleth|ppg|finger|ear|toe|foot|hand|left|right|pre|post|\w*ductal"
    r"|value|val|monitor|device|sensor|oximeter|oximetry|oxi?|beats|breaths|utc|local|unix|btb"
)


class Meaning(NamedTuple):
    role: str
    rank: int  # of two names for a role, the lower is the better
    unit: str | None


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _ranked(words: Sequence[str]) -> tuple[str, int] | None:
    if all(len(word) == 1 for word in words) and "".join(words) == "hr":  # H.R., and not hours
        return _RANKED["hr"]
    return _RANKED.get("".join(w for w in words if w not in UNITS and w not in _FILLERS))


def _ranked_without_qualifiers(bare: str) -> tuple[str, int] | None:
    """The role of `Solar8000/HR`, `SaO2 finger`, `RR2` or `Shimmer_Timestamp_Unix_CAL`."""
    for part in (bare, re.split(r"[/\\:.]", bare)[-1]):
        words = words_of(re.sub(r"(?<=\b[hpr]r)(?=\d)|(?<=pulse)(?=\d)", " ", part))
        kept = [word for word in words if not _QUALIFIERS.fullmatch(word)]
        known = _ranked(words) or _ranked(kept)
        if known and known[0] in HEART_ROLES and kept != ["t"]:
            return known[0], QUALIFIED + known[1]
    return ("time", 2 * QUALIFIED) if "timestamp" in bare else None


def _in_special_unit(words: list[str]) -> Meaning | None:
    """The role of `Beats/min`, `start_sample` or `RR (1/1024 s)`."""
    if words and words[-1] in ("min", "minute") and words[0] in _PER_MINUTE:
        return Meaning(_PER_MINUTE[words[0]], QUALIFIED - 1, None)
    for marks, unit in _SPECIAL_UNITS:
        known = marks & set(words) and _ranked([word for word in words if word not in marks])
        if known and known[0] in ("rr", "start", "mark", "end", "duration"):
            return Meaning(*known, unit)
    return None


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    text = re.sub(r"(?<=[a-zR])(?=(Ms|Sec|Seconds|S|Bpm)$)", " ", name).casefold()
    bare, words = re.sub(r"[(\[].*", "", text), words_of(text)
    stated = [*words_of(text[len(bare) :]), *words]  # a unit in brackets comes first
    unit = None if ":" in text else next((UNITS[word] for word in stated if word in UNITS), None)
    if special := _in_special_unit(words):
        return special
    if known := _ranked(words_of(bare)) or _ranked(words) or _ranked_without_qualifiers(bare):
        if known[0] == "hr":  # PR in ms is a part of the ECG
            return None if unit == "ms" else Meaning(*known, None)
        return Meaning(*known, unit)
    if "bpm" in words[1:] and _HEART.search(bare) and not _NO_READING.search(bare):
        return Meaning("hr", 2 * QUALIFIED, None)
    if words == ["bpm"]:
        return Meaning("hr", QUALIFIED - 1, None)
    return Meaning("time", QUALIFIED - 1, "s") if len(words) == 1 and unit == "s" else None


def seconds_per(unit: str, rate_hz: float | None) -> float:
    if fraction := re.fullmatch(r"1/(\d+) s", unit):
        return 1 / int(fraction[1])
    if unit != SAMPLES:
        return SECONDS_PER[unit]
    if rate_hz is None:
        raise CellError("it counts in samples; give their sampling rate with `rate_hz`")
    return 1 / rate_hz


def role_of(name: str) -> str | None:
    meaning = meaning_of(name)
    return meaning.role if meaning else None


def given_roles(options: ReadOptions) -> dict[str, tuple[str, str | None]]:
    """For each role that `columns` gives, the column's name and any unit, as of `rr_ms=x`."""
    given = {}
    for key, name in options.columns.items():
        meaning = meaning_of(key)
        if not meaning or meaning.role not in (*RECORDING_ROLES, *LABEL_ROLES):
            roles = ", ".join(("ecg", *RECORDING_ROLES, *LABEL_ROLES))
            raise InputError(f"`columns` knows no role {key!r}, only {roles}")
        given[meaning.role] = name, meaning.unit
    return given


def listed_names(names: Sequence[str]) -> str:
    shown = [repr(name[:40]) for name in names if name]
    n_more = len(shown) - MOST_NAMES_LISTED
    return ", ".join(shown[:MOST_NAMES_LISTED]) + (f" and {n_more} more" if n_more > 0 else "")


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """The places of the names that fit best: whole, but for units, at the end, or in part."""
    words = " ".join(words_of(wanted))
    spaced = [f" {' '.join(words_of(name))} " for name in names]
    bare = [f" {' '.join(words_of(re.sub(r'[([].*', '', name)))} " for name in names]
    for fits in (
        [name == wanted for name in names],
        [name.casefold() == wanted.casefold() for name in names],
        [f" {words} " in pair for pair in zip(spaced, bare, strict=True)],
        [name.endswith(f" {words} ") for name in bare],
        [f" {words} " in name for name in bare],
    ):
        if any(fits):
            return [index for index, is_fit in enumerate(fits) if is_fit]
        if wanted.isdecimal() or not words:  # then it is a place, not a part of a name
            break
    return []


def find_name(names: Sequence[str], wanted: str, source: object, argument: str) -> int:
    """The place of the column or channel that a user named, or numbered from 1."""
    found = matching(names, wanted)
    if not found and wanted.isdecimal() and 0 < int(wanted[:9]) <= len(names):
        found = [int(wanted) - 1]
    if len(found) != 1:
        raise InputError(
            f"{source} has {'more than one' if found else 'no'} column or channel {wanted!r} "
            f"for {argument}; it has {listed_names(names) or 'none'}"
        )
    return found[0]


def find_signal(names: Sequence[str], wanted: str, source: object) -> int:
    """As `find_name`, but `hr` also finds `Heart rate`."""
    role = role_of(wanted)
    if role in HEART_ROLES and wanted.casefold() not in map(str.casefold, names):
        meanings = enumerate(map(meaning_of, names))
        if ranked := [(each.rank, index) for index, each in meanings if each and each.role == role]:
            return min(ranked)[1]
    return find_name(names, wanted, source, "`signals`")
