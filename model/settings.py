"""How a setting is declared: once, as a typed field of a frozen object.

The field's name is the Python keyword. The command line derives its option and its help from the
same field, and an export's header derives the command that makes the file again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import Field, dataclass, field, fields
from numbers import Integral
from typing import Any, NamedTuple

from .errors import InputError
from .units import Unit


class Setting(NamedTuple):
    """All that is declared about one setting."""

    name: str
    default: Any
    help: str
    kind: Unit | tuple[str, ...] | type[int] | type[bool]
    unset: str  # what a default of None stands for, in words
    letter: str  # how the help refers to a whole number

    def checked(self, value: Any) -> Any:
        """The value in the field's own type. A quantity may be text, such as "250ns"."""
        if value is None and self.default is None:
            return None
        if isinstance(self.kind, Unit):
            return self.kind.exact(value, self.name.replace("_", " "))
        if self.kind is bool and value in (False, True):
            return bool(value)
        if self.kind is int and is_whole(value):
            return int(value)
        if isinstance(self.kind, tuple):
            if value in self.kind:
                return value
            wanted = f"one of {', '.join(self.kind)}"
        else:
            wanted = "a whole number" if self.kind is int else "True or False"
        raise InputError(f"{self.name} is {value!r}; give {wanted}", settings=[self.name])


def setting(default: Any, kind: Any, help: str, *, unset: str = "", letter: str = "N") -> Any:
    """Declare a field as a setting.

    default  Its value if none is given. With None, `unset` says what happens then.
    kind     A `Unit` from units.py, a tuple of choices, `int` or `bool`.
    help     One or two sentences for `--help`.
    """
    return field(default=default, metadata={"setting": (help, kind, unset, letter)})


def settings_of(group: type) -> dict[str, Setting]:
    """A class's settings by name, those of its bases first."""
    return {each.name: _declared(each) for each in fields(group) if "setting" in each.metadata}


def _declared(each: Field) -> Setting:
    return Setting(each.name, each.default, *each.metadata["setting"])


def check_names(group: type, names: Iterable[str], owner: str) -> None:
    """Raise InputError unless the class declares each of these settings."""
    known = settings_of(group)
    for name in names:
        if name not in known:
            raise InputError(f"{owner} has no setting {name!r}; it has {', '.join(known)}")


def changed(values: Any, group: type | None = None) -> Iterator[tuple[Setting, Any]]:
    """The settings of an object that differ from their defaults, or only those of `group`."""
    for name, declared in settings_of(group or type(values)).items():
        if getattr(values, name) != declared.default:
            yield declared, getattr(values, name)


def is_whole(value: object) -> bool:
    """Whether the value is an integer, Python's or NumPy's, and no truth value."""
    return isinstance(value, Integral) and not isinstance(value, bool)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A group of settings. A class that needs several groups inherits them all."""

    def __post_init__(self) -> None:
        for name, declared in settings_of(type(self)).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))

    def keywords(self, group: type) -> dict[str, Any]:
        """The values of one inherited group, to pass on to another object that inherits it."""
        return {name: getattr(self, name) for name in settings_of(group)}
