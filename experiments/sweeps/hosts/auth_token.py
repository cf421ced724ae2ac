"""The token that the hosts of a cluster share. It is kept where Ray looks for one, and is never printed."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ....errors import InputError

VARIABLE, PATH_VARIABLE, DEFAULT_PATH = "RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "~/.ray/auth_token"


class Token(NamedTuple):
    secret: str
    origin: str  # a variable or a file, to name in messages

    def __repr__(self) -> str:
        return f"<the token in {self.origin}>"


def token_path() -> Path:
    return Path(os.environ.get(PATH_VARIABLE) or DEFAULT_PATH).expanduser()


def find_token() -> Token | None:
    """The token in the environment, or else in the file. None if there is no such file."""
    if secret := os.environ.get(VARIABLE, "").strip():
        return _checked(Token(secret, VARIABLE))
    try:
        return _checked(Token(token_path().read_text("latin-1").strip(), str(token_path())))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read the cluster's token in {token_path()}: {error.strerror}") from None


def find_or_make_token() -> Token:
    """The token, after writing a random one that only this user can read if there was none."""
    if not find_token():
        _write_once(token_path(), secrets.token_hex(32))
    token = find_token()
    assert token
    return token


def _checked(token: Token) -> Token:
    if not (token.secret and token.secret.isascii() and token.secret.isprintable()):
        raise InputError(f"{token.origin} holds no token, which is one line of ASCII. Remove it, and a new one is made")
    return token


def _write_once(path: Path, secret: str) -> None:
    """Write the file whole. Of several jobs that do so at once, the first wins."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
            draft.write(secret)
            draft.flush()
            os.link(draft.name, path)
    except OSError as error:
        raise InputError(
            f"cannot write a token to {path}: {error.strerror}. Set {VARIABLE} to the same secret on every host"
        ) from None
