"""What a driver needs of a stop's own columns, found by their headings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from prpso.formats.tables.headings import match
from prpso.formats.tables.vocabulary import DETAILS, means
from prpso.model.stop import Stop

_PHONE = re.compile(r"\+?\(?\d[\d ().\-/\u00a0]{3,}\d")
_HOURS = re.compile(
    r"[ (]+\d\d?(?:[:.]\d\d)? ?[-–] ?(?:[01]?\d|2[0-4])(?:[:.]\d\d)? ?(?:\)|h\b|uhr|[ap]m).*", re.I
)
_ROLES = ("phone", "address", "note", "order", "name")
_SHORTEST_NUMBER, _WHOLE_NUMBER, _LONGEST_NUMBER = 5, 7, 15


@dataclass(frozen=True)
class Contact:
    """Each of the stop's texts is in just one of these. A phone number comes with what to dial, if anything."""

    names: list[str]
    address: str
    phones: list[tuple[str, str | None]]
    notes: list[str]
    others: list[tuple[str, str]]

    @classmethod
    def of(cls, stop: Stop) -> "Contact":
        found: dict[str | None, list[tuple[str, str]]] = {role: [] for role in (*_ROLES, None)}
        for heading, text in stop.details.items():
            found[_role(heading, text)].append((heading, text))
        return cls(
            names=[text for _, text in found["name"]],
            address=", ".join(text for _, text in found["address"]),
            phones=[(text, _dialled(text)) for _, text in found["phone"]],
            notes=[f"{heading}: {text}" for heading, text in found["order"]]
            + [text for _, text in found["note"]],
            others=[(called(heading), text) for heading, text in found[None]],
        )


def _role(heading: str, text: str) -> str | None:
    if _is_of_present_plan(heading):
        return None
    if means(heading, "contact") and _PHONE.match(text) and _dialled(text):
        return "phone"
    return next((role for role in _ROLES if match(heading, DETAILS[role])), None)


def _is_of_present_plan(heading: str) -> bool:
    return any(
        (found := match(heading, DETAILS[role])) and not found.unknown for role in ("route", "sequence")
    )


def _dialled(text: str) -> str | None:
    """The digits of the first number in a text, without its extension and without hours such as (8-12)."""
    if re.search(r"[a-z]:[a-z/]", text.lower()) or not (found := _PHONE.search(_HOURS.sub("", text))):
        return None
    # In +41 (0)44, the 0 is not dialled.
    number = found[0].replace("(0)", "") if found[0].startswith("+") else found[0]
    digits = ""
    for mark, part in re.findall(r"([/(]?)([^/(]*)", number):
        # A slash or a bracket after an area code is within the number. After a whole number it is not.
        if mark and len(digits.lstrip("+")) >= _WHOLE_NUMBER + 2 * digits.startswith("+"):
            break
        digits += re.sub(r"[^+0-9]", "", part)
    return digits if _SHORTEST_NUMBER <= len(digits.lstrip("+")) <= _LONGEST_NUMBER else None


def called(heading: str) -> str:
    """On the sheet of a new route, the old one must not pass for it."""
    return f"{heading} before" if _is_of_present_plan(heading) else heading


def own_headings(stops: Iterable[Stop], taken: Iterable[str]) -> dict[str, str]:
    """Each of the user's headings, and what to call it beside ours."""
    used, names = {name.casefold() for name in taken}, {}
    for heading in dict.fromkeys(heading for stop in stops for heading in stop.details):
        names[heading] = called(heading)
        while names[heading].casefold() in used:
            names[heading] += " (own)"
        used.add(names[heading].casefold())
    return names
