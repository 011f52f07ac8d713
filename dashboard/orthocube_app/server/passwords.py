"""Reading ``--basic-auth``. Whatever is in doubt stops the server from starting, so it never stands open."""

import difflib
import json
import re
from pathlib import Path
from typing import Any

import orthocube as oc

Passwords = str | dict[str, str]
"""One password for everybody, or each name's own."""

_LIKE_A_FILE = re.compile(
    r"""
    ^(\.{0,2}[/\\] | ~[/\\] | [a-z]:[/\\])                      # /a, ./a, ../a, ~/a, C:\a
    | \.(json\w? | jsn | jon | josn | jsno | js | jso | txt | ya?ml | toml | csv | ini | cfg | conf)$
    """,
    re.IGNORECASE | re.VERBOSE,
)
_FORMAT = 'It should hold names and passwords, as {"ann": "secret"}, or one password in double quotes.'


def read_passwords(given: str) -> Passwords:
    """The passwords in the file of this name, or else the text itself."""
    if not given.strip():
        raise oc.OrthocubeError("--basic-auth is empty. Give a password or a file, or leave the flag out.")
    if given.lstrip().startswith("{") and given.rstrip().endswith("}") and ":" in given:
        raise oc.OrthocubeError(
            "--basic-auth takes the name of a JSON file, not its contents; save them first."
        )
    try:
        path = Path(given).expanduser()
        is_file, is_meant_as_file = path.is_file(), path.exists() or _is_like_a_file(given, path)
    except (OSError, RuntimeError, ValueError):  # No file can have this name.
        is_file, is_meant_as_file = False, bool(_LIKE_A_FILE.search(given))
    if is_file:
        return _from_file(path)
    if is_meant_as_file:
        raise oc.OrthocubeError(
            f"--basic-auth {given!r} looks like the name of a file, but there is no such file. Correct the "
            "name; or, if it is the password, put it in a file between double quotes and name that file."
        )
    return _checked(given, "The password")


def described(passwords: Passwords) -> str:
    """A line for whoever starts the server, so that they see how the flag was read."""
    if isinstance(passwords, str):
        colon = " Its colon is part of it; for names, give a file." if ":" in passwords else ""
        return f"Visitors sign in with any name and the one password.{colon}"
    return f"Visitors sign in with their own names and passwords ({len(passwords):,} listed)."


def _is_like_a_file(given: str, path: Path) -> bool:
    if _LIKE_A_FILE.search(given) or (len(path.parts) > 1 and path.parent.is_dir()):
        return True
    nearby = [name.lower() for file in Path().glob("*.json") for name in (file.name, file.stem)]
    return bool(difflib.get_close_matches(given.lower(), nearby, cutoff=0.8))


def _from_file(path: Path) -> Passwords:
    try:
        # A number is the password as it is written: 1.50 is not 1.5.
        found = json.loads(path.read_bytes(), parse_int=str, parse_float=str, object_pairs_hook=_once_each)
    except OSError as error:
        raise oc.OrthocubeError(f"Cannot read {str(path)!r}: {error.strerror}.") from None
    except oc.OrthocubeError:
        raise
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise oc.OrthocubeError(f"{str(path)!r} is not JSON: it breaks{place}. {_FORMAT}") from None
    if isinstance(found, str):
        return _checked(found, f"The password in {str(path)!r}")
    if not isinstance(found, dict) or not found:
        raise oc.OrthocubeError(f"{str(path)!r} names nobody. {_FORMAT}")
    return {
        _checked(name, f"A name in {str(path)!r}"): _checked(password, f"The password of {name!r}")
        for name, password in found.items()
    }


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, password in pairs:
        if name in found:
            raise oc.OrthocubeError(f"The file of passwords names {name!r} twice; keep one.")
        found[name] = password
    return found


def _checked(text: object, what: str) -> str:
    if not isinstance(text, str) or not text.strip():
        raise oc.OrthocubeError(f"{what} must be text or a number, and not empty.")
    if text != text.strip():
        raise oc.OrthocubeError(f"{what} starts or ends with a space, which the login form drops; remove it.")
    return text
