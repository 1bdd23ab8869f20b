"""The named values that a request carries, and the command that carries the same."""

import re
import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from urllib.parse import parse_qsl

from polyion.errors import InputError, as_flag, named, unknown
from polyion.explorer import fields
from polyion.model import checks

ZERO_CELSIUS = 273.15  # K
MAX_TEXT = 100_000  # characters in a setting
MAX_CHAIN_FILE = 1_000_000  # characters; branched poly(ethylenimine) takes one for each g/mol

Flags = dict[str, object]
Each = float | list[float]


def written(value: object) -> str:
    """Write a value as a person would type it, with no digit lost."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={written(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ",".join(map(written, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


@contextmanager
def blaming(control: str, unless: str = "") -> Iterator[None]:
    """Lay any refusal in this block at one control, `unless` it lies at that other one."""
    try:
        yield
    except InputError as error:
        raise InputError(error, setting=unless if error.setting == unless else control) from None


class Form:
    """Settings as an address holds them. Reading them also makes up the page's controls.

    Attributes:
        used: The settings that were read, defaults too. Each gets a control.
        usual: The value that each of them has unless it is given.
        offered: The options of each that is a choice.
        idle: Those of `used` that do nothing for the chain at hand, and get no control.
        folded: Those that this chain seldom needs, whose controls are folded away.
        faulty: These are read as if they were not given, to learn the rest of the form.
    """

    def __init__(self, query: bytes) -> None:
        self.given = dict(parse_qsl(query.decode(errors="replace"), keep_blank_values=True))
        self.used: dict[str, str] = {}
        self.usual: dict[str, str] = {}
        self.offered: dict[str, list[str]] = {}
        self.idle: set[str] = set()
        self.folded: set[str] = set()
        self.faulty: set[str] = set()

    def shown(self, *parameters: str) -> dict[str, object]:
        """Return what the page needs to show the controls, and those of these parameters."""
        return {
            "settings": self.used,
            "usual": self.usual,
            "offered": self.offered,
            "idle": sorted(self.idle),
            "folded": sorted(self.folded),
            "fields": fields.of_sites([*self.used, *parameters]),
        }

    def nested(self, name: str) -> "Form":
        """Return another form, which one setting carries."""
        return Form(self.given.get(name, "").encode())

    def text(self, name: str, default: str = "") -> str:
        """Read a setting as it was given."""
        self.used[name], self.usual[name] = self.given.get(name, default), default
        if name in self.faulty:
            return default
        if len(self.used[name]) > (limit := MAX_CHAIN_FILE if name == "chain_file" else MAX_TEXT):
            fault = f"{named(name)} is larger than the page's limit of {limit / 1e6:g} MB"
            raise InputError(fault, "too-large", name)
        return self.used[name]

    def choice(self, name: str, options: Collection[str], default: str) -> str:
        """Read one of the options."""
        self.offered[name] = list(options)
        word = self.text(name, default)
        if word not in options:
            raise unknown(f"value of {named(name)}", word[:40], options, name)
        return word

    def wish(self, name: str, options: list[str], default: str) -> str:
        """Read a choice that gives way to the default where this chain lacks it."""
        word = self.text(name, default)
        self.offered[name], self.used[name] = options, word if word in options else default
        return self.used[name]

    def numbers(self, name: str) -> list[float]:
        """Read numbers between spaces, or none if the setting is left out. "0,1" is never two."""
        return [_number(name, part.removesuffix(",")) for part in self.text(name).split()]

    def pH_values(self, most: int) -> list[float]:
        """Read from one value of the pH up to so many."""
        pH = self.numbers("pH")
        if not 1 <= len(pH) <= most:
            fault = f"give 1 to {most} values of the pH, between spaces"
            raise InputError(fault, "wrong-count", "pH")
        return pH

    def each(self, name: str, count: int, *, is_needed: bool = False) -> Each | None:
        """Read one number for all of so many files, or a list with one for each."""
        text = self.text(name)
        return _each(name, text, count) if text.strip() or is_needed else None

    def amounts(self, name: str, count: int = 1) -> dict[str, Each] | None:
        """Read `NaCl=0.15, HEPES=0.01`, where none is water; or None if the setting is blank."""
        text = self.text(name).strip()[:2000]
        found: dict[str, Each] = {}
        for item in [] if text.lower() in ("", "none") else re.split(r",(?![^()]*\))", text):
            solute, _, amount = (part.strip() for part in item.rpartition("="))
            if not solute or solute in found:
                example = fields.declared(name).example
                fault = f"{named(name)} takes each name once, between commas, as in {example}"
                raise InputError(f"{fault}; not {item[:40]!r}", "not-pairs", name)
            found[solute] = _each(name, amount, count)
        return found if text else None

    def optional(self, name: str, default: float | None = None) -> float | None:
        """Read one number, or None if the setting is blank."""
        text = self.text(name, "" if default is None else written(default))
        return _number(name, text) if text.strip() else None

    def stated(self, name: str) -> float | str | dict[str, Each] | None:
        """Read a number, amounts or a declared choice, or None if the setting is blank."""
        if fields.declared(name).form == "amounts":
            return self.amounts(name)
        choices = fields.declared(name).choices
        return self.choice(name, ("", *choices), "") or None if choices else self.optional(name)

    def number(self, name: str, default: float | None = None) -> float:
        """Read one number; whether it is in range is for the library to say."""
        return _number(name, self.text(name, "" if default is None else written(default)))

    def within(self, name: str, default: float | None, low: float | None = None) -> float:
        """Read one number in the page's range, or above `low`. A file's own may lie outside."""
        value = self.number(name, default)
        if value == default:
            return value
        declared = fields.declared(name)
        lowest, high = declared.page_range or declared.range
        lowest = lowest if low is None else low
        return checks.number(named(name), value, lowest, high, declared.unit, setting=name)

    def temperature(self, default: float) -> float:
        """Read the temperature in K. The control has `celsius`, and saved addresses have K."""
        kelvin = self.number("temperature", default)
        self.idle.add("temperature")
        usual = round(default - ZERO_CELSIUS, 9)
        if "celsius" not in self.given:
            self.used["celsius"] = written(round(kelvin - ZERO_CELSIUS, 9))
            self.usual["celsius"] = written(usual)
            return kelvin
        celsius = self.within("celsius", usual)
        kelvin = round(celsius + ZERO_CELSIUS, 9)
        self.used["temperature"] = written(kelvin)
        return kelvin


def _number(name: str, text: str) -> float:
    if "_" in text:  # Python would read 4_5 as 45
        raise InputError(f"{named(name)} must be a number, not {text[:40]!r}", "not-a-number", name)
    return checks.typed_number(name, text)


def _each(name: str, text: str, count: int) -> Each:
    if count == 1 or len(parts := text.split()) < 2:
        return _number(name, text)
    if len(parts) != count:
        fault = f"{named(name)} takes one value, or one for each of the {count} files"
        raise InputError(f"{fault}; not {len(parts)}", "wrong-count", name)
    return [_number(name, part.removesuffix(",")) for part in parts]


def command(words: list[str], flags: Mapping[str, object]) -> str:
    """Write a line for a POSIX shell. A switch stands alone, and an empty flag is left out."""
    words = ["polyion", *words]
    for name, value in flags.items():
        if isinstance(value, bool):
            words.append(as_flag(name if value else f"no_{name}"))
        elif name == "add" and value == {}:
            words += [as_flag(name), "none"]
        elif value not in (None, [], {}):
            words += [as_flag(name), written(value)]
    return shlex.join(words)
