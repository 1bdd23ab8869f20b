"""The flags, made from the table of settings, and the reading of what was typed for them.

A command names the settings that it takes, and gets their values as one `Given`:

    @command(Flag("pH", required=True), "force", *OF_A_SYSTEM)
    def stretch(given: Given) -> None: ...
"""

import inspect
import math
import re
import shlex
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import cyclopts
from cyclopts import Group, Parameter, Token

from polyion.errors import InputError, as_flag, named, warn
from polyion.settings import SETTINGS, names

if TYPE_CHECKING:
    from polyion.model.checks import Floats

DEFAULT_PH = "2:12:0.1"
_NO_NUMBER = ("none", "null")  # these words leave a number unstated
# The longest lists, where the limit of a grid would be too many.
_MOST = dict.fromkeys(names("size"), 100_000)


class Flag(NamedTuple):
    """A setting as one command takes it.

    Attributes:
        default: What is read if nothing is typed. Without one, the library's default holds.
        help: Replaces the setting's own, with all that would be added to it.
        form: Replaces the setting's own. "each" is one value, or a list with one for each file,
            and "real" is one number that need not be whole, such as inf.
        heading: What it stands under in the help.
    """

    name: str
    required: bool = False
    default: str | None = None
    help: str | None = None
    form: str | None = None
    heading: Group | None = None


class Outputs(NamedTuple):
    """The files that get the table and the figure."""

    output: Path | None = None
    plot: Path | None = None


class Given(dict[str, Any]):
    """The values of a command's flags by their Python names, without those that were left out.

    Attributes:
        typed: The same without any default, and with lists, ranges and pairs still as text.
    """

    typed: dict[str, Any]

    def only(self, *wanted: str) -> dict[str, Any]:
        """Return those of these settings that have a value."""
        return {name: self[name] for name in wanted if name in self}

    @property
    def apparent_pK(self) -> bool:
        """Whether the figure is that of the apparent pK."""
        if self.get("apparent_pK") and not self.out.plot:
            text = f"{named('apparent_pK')} chooses a figure; name its file with {named('plot')}"
            raise InputError(text, "missing", "plot")
        return bool(self.get("apparent_pK"))

    @property
    def out(self) -> Outputs:
        """The files that get the table and the figure."""
        return Outputs(**self.only(*Outputs._fields))


def under(heading: str, place: int, *flags: str | Flag) -> tuple[Flag, ...]:
    """Put flags under a heading of the help. Headings come in the order of their `place`."""
    group = Group(heading, sort_key=place)
    return tuple(_as_flag(flag)._replace(heading=group) for flag in flags)


def _as_flag(flag: str | Flag) -> Flag:
    return Flag(flag) if isinstance(flag, str) else flag


HIDDEN = Group("Hidden", show=False)
SALT = Flag("ionic_strength", required=True)
PH = Flag("pH", required=True)
CURVE_PH = Flag("pH", default=DEFAULT_PH)
CHAIN = under(
    "Chain",
    1,
    *names("source", "molecule", "size", "weighing", "geometry", "peptide", "peptide_table"),
)
SOLVENT = under("Solvent", 2, *names("solvent"))
CLUSTER = under("Constant energies, in place of Debye–Hückel", 3, *names("cluster"))
FIELD = under("The Poisson–Boltzmann field, for real polymers", 3, *names("field"))
RESERVOIR = under("The solution, for a chain in a field", 3, *names("reservoir", "by_weight"))
OUTPUT = under("Output", 4, *names("output"))
APPARENT_PK = Flag("apparent_pK", heading=OUTPUT[0].heading)
OF_A_SYSTEM = (*CHAIN, *SOLVENT, *CLUSTER, *FIELD, *OUTPUT)  # for every command that computes one


def command(*taken: str | Flag) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make a command of a function whose last argument is the `Given` of these flags.

    Its other arguments are the command's positional ones, and its docstring is the help.
    """
    flags = [_as_flag(flag) for flag in taken]

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        def run(*positional: Any, **typed: Any) -> None:
            function(*positional, _read(flags, typed))

        *own, _ = inspect.signature(function).parameters.values()
        parameters = [*own, *map(_parameter, flags)]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {one.name: one.annotation for one in parameters}
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        return run

    return decorate


def spelling(setting: str, value: str | None = None) -> str:
    """Spell a setting as its flag, with any value. One that has no flag stays a word."""
    declared = SETTINGS.get(setting)
    flag = setting
    if declared is None or declared.form is not None:
        flag = as_flag((declared and declared.flag) or setting)
    if value is not None and declared and (declared.form == "pairs" or setting == "skip_lines"):
        value = shlex.quote(value)  # a mark such as * or ! means something to a shell
    return flag if value is None else f"{flag} {value}"


@cache
def _parameter(flag: Flag) -> inspect.Parameter:
    """Declare a flag to Cyclopts."""
    declared = SETTINGS[flag.name]
    form = flag.form or declared.form
    kind: Any = {"one": declared.kind, "pairs": list[str], "amounts": list[str]}.get(str(form), str)
    spelt = spelling(flag.name)
    aliases = [f"-{word}" if len(word) == 1 else as_flag(word) for word in declared.aliases]
    details = Parameter(
        name=[spelt, *aliases],
        help=flag.help or _help(flag),
        group=flag.heading or (),
        negative=f"--no-{spelt[2:]}" if kind is bool and declared.default is None else (),
        allow_leading_hyphen=form in ("many", "each", "ends"),
        show_default=False,
    )
    return inspect.Parameter(
        flag.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if flag.required else None,
        annotation=Annotated[kind if flag.required else kind | None, details],
    )


def _help(flag: Flag) -> str:
    """Add to a setting's help how it is typed, and its default."""
    declared = SETTINGS[flag.name]
    parts = [f"In {declared.unit}"] if declared.unit else []
    if declared.choices:
        *others, last = declared.choices
        parts.append(f"It takes {', '.join(others)} or {last}")
    if (flag.form or declared.form) == "many":
        parts.append("a value, a list (4,7.4) or a range (start:stop:step)")
    default = flag.default or declared.default
    if default is not None and declared.kind is not bool:
        parts.append(f"{default if isinstance(default, str) else f'{default:g}'} unless told")
    added = "; ".join(parts)
    return f"{declared.help} {added[0].upper()}{added[1:]}." if added else declared.help


def _as_typed(kind: Any, tokens: Sequence[Token]) -> Any:
    """Leave numbers as text, since Cyclopts would round 2.6 to a whole number."""
    return cyclopts.convert(str | None if kind in _NUMBERS else kind, tokens)


_NUMBERS = (int, float, int | None, float | None)
# For every flag. Without the last two, a file named "[2026-01-05] run.csv" would be read as JSON.
AS_TYPED = Parameter(negative=(), converter=_as_typed, json_list=False, json_dict=False)


def with_lower_case_flags(words: Sequence[str]) -> list[str]:
    """Let chemists type --pH and --pK. Values keep their case, as do all words after a bare --."""
    lowered: list[str] = []
    for place, word in enumerate(words):
        if word == "--":
            return [*lowered, *words[place:]]
        if word.startswith("--"):
            flag, sign, value = word.partition("=")
            word = flag.lower() + sign + value
        lowered.append(word)
    return lowered


def _read(flags: Sequence[Flag], typed: dict[str, Any]) -> Given:
    """Turn the words into values. Whether those are in range is for the library to say."""
    given = Given()
    given.typed = {}
    for flag in flags:
        name, word = flag.name, typed.get(flag.name)
        form = flag.form or SETTINGS[name].form
        if isinstance(word, list):  # a flag of pairs may be repeated
            word = ",".join(word)
        if (
            form == "one"
            and SETTINGS[name].kind in (int, float)
            and str(word).lower() in _NO_NUMBER
        ):
            word = None
        text = flag.default if word is None else word
        if text is None or text is SETTINGS[name].default is False:  # as after --simulate=false
            continue
        if form == "one":
            given[name] = _one(name, text)
        elif form == "real":
            given[name] = _real(name, text)
        elif form == "each":  # the word none lets one file go without
            parts = [part.strip() for part in text.split(",")]
            given[name] = [None if part.lower() == "none" else _one(name, part) for part in parts]
        elif form == "many":
            given[name] = numbers(name, text)
        elif form == "amounts":
            given[name] = amounts(name, text)
        elif form == "ends":
            given[name] = ends(name, text.replace(",", ":"))
        elif SETTINGS[name].kind is str:
            given[name] = pairs(name, text)
        else:
            given[name] = {key: _real(name, value) for key, value in pairs(name, text).items()}
        if word is not None:
            given.typed[name] = given[name] if form == "one" else word
    if 3 < given.get("bjerrum_length", 0) < 10:
        taken = f"{named('bjerrum_length')} is taken as {given['bjerrum_length']:g} nm"
        warn(f"{taken}; water's is 0.71 nm, or 7.1 Å", "doubtful-unit", "bjerrum_length")
    return given


def _one(name: str, word: Any) -> Any:
    declared = SETTINGS[name]
    if declared.choices:
        return word.strip().lower()
    if declared.kind not in (int, float):
        return word
    from polyion.model.checks import typed_number

    if declared.kind is float:
        return typed_number(name, word)
    if re.fullmatch(r"[+-]?\d{1,99}", word):  # a long seed keeps every digit
        return int(word)
    if re.fullmatch(r"0(x[\da-f]+|o[0-7]+|b[01]+)", word.lower()):
        return int(word, 0)
    number = typed_number(name, word)
    if not number.is_integer():
        raise InputError(f"{named(name)} takes a whole number, not {word}", "wrong-type", name)
    return int(number)


def _real(name: str, word: str) -> float:
    """Read one number. A fraction may be a percentage."""
    from polyion.model.checks import typed_number

    if name == "composition" and word.endswith("%"):
        return typed_number(name, word[:-1]) / 100
    return typed_number(name, word)


def numbers(name: str, text: str) -> "Floats":
    """Read `7` as a 0-d array, and `4,7.4`, `2:12:0.1` or a list of both as a 1-d one."""
    import numpy as np

    from polyion.model.checks import MAX_CONDITIONS, typed_number

    flag = named(name)
    if name in ("ionic_strength", "add") and re.fullmatch(r"0,\d+", text):
        meant = text.replace(",", ".")
        warn(f"{flag} {text} is read as a list of two; did you mean {meant}?", "comma", name)
    if name == "molar_mass" and re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        meant = text.replace(",", "")
        raise InputError(f"{flag} {text} would be a list; write {meant}", "comma", name)
    parts = []
    room = _MOST.get(name, MAX_CONDITIONS)
    for item in text.split(","):
        bounds = [typed_number(name, part) for part in item.split(":")]
        values = np.array(bounds[0])
        if len(bounds) > 1:
            if len(bounds) != 3 or not all(map(math.isfinite, bounds)):
                fault = f"{flag}: a range is start:stop:step in finite numbers, not {item!r}"
                raise InputError(fault, "bad-range", name)
            start, stop, step = (Decimal(repr(bound)) for bound in bounds)
            if step <= 0 or stop < start:
                needs = "it needs start ≤ stop and a positive step"
                fault = f"{flag}: the range {item} is empty or runs backward; {needs}"
                raise InputError(fault, "bad-range", name)
            count = int((stop - start) / step + Decimal("1e-9")) + 1
            if count > room:
                fault = f"{flag}: {item} has {Decimal(count):.3g} values; the limit is {room:,}"
                raise InputError(fault, "too-large", name)
            values = float(start) + float(step) * np.arange(count)
            digits = -min(int(x.as_tuple().exponent) for x in (start, step))
            if 0 <= digits < 16:
                values = values.round(digits)  # 0.3, not 0.30000000000000004
        room -= values.size
        if room < 0:
            raise InputError(f"{flag} has more values than the limit", "too-large", name)
        parts.append(values)
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def pairs(name: str, text: str) -> dict[str, str]:
    """Read `a=1,b=2`, and leave the values as text."""
    found: dict[str, str] = {}
    for item in text.split(",") if text else ():
        key, sign, value = (part.strip() for part in item.partition("="))
        if not sign:
            fault = f"{named(name)} takes pairs such as {SETTINGS[name].example}, not {text!r}"
            raise InputError(fault, "not-pairs", name)
        # Sites and groups differ by case, as C and c do; a group's last pK is the one that counts.
        has_cases = name in ("composition", "define")
        is_twice = key in found if has_cases else key.lower() in map(str.lower, found)
        if is_twice and name != "pK":
            raise InputError(f"{named(name)} names {key} twice", "named-twice", name)
        found[key] = value
    return found


def amounts(name: str, text: str) -> dict[str, "Floats"]:
    """Read `NaCl=0.01,0.2,NaOH=0:0.1:0.01`. Brackets in a name may hold commas, and none is {}."""
    found: dict[str, list[str]] = {}
    items = [] if text.strip().lower() == "none" else re.split(r",(?![^()]*\))", text[:100_000])
    for item in items:
        solute, sign, value = (part.strip() for part in item.rpartition("="))
        if solute in found:
            raise InputError(f"{named(name)} names {solute} twice", "named-twice", name)
        if not (solute if sign else found and re.match(r"[\d.+-]|none$", value)):
            fault = f"{named(name)} takes a name and its mol/L, as in {SETTINGS[name].example}"
            raise InputError(f"{fault}, not {item!r}", "not-pairs", name)
        found.setdefault(solute or list(found)[-1], []).append("0" if value == "none" else value)
    return {solute: numbers(name, ",".join(values)) for solute, values in found.items()}


def ends(name: str, text: str) -> tuple[float | None, float | None]:
    """Read `low:high`, of which either may be left out."""
    from polyion.model.checks import typed_number

    if text.count(":") != 1:
        fault = f"{named(name)} takes low:high, of which one may be left out; not {text!r}"
        raise InputError(fault, "bad-range", name)
    low, high = (typed_number(name, end) if end.strip() else None for end in text.split(":"))
    return low, high
