"""The base of every table in a scenario file, and how it words what it refuses."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from .errors import InputError, unknown


class Section(BaseModel):
    """The base of a table of settings: an immutable pydantic model that refuses unknown keys.

    Derive from it to give a policy keys of its own. A field's docstring is its entry in the reference.

    Parameters
    ----------
    **data
        A value for each field. A wrong one raises `InputError`, which is pydantic's `ValidationError` too.

    Examples
    --------
    >>> class Settings(cellcache.Section):
    ...     count: int = 1
    >>> Settings(count="3").count
    3
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        populate_by_name=True,
        ser_json_inf_nan="strings",
        defer_build=True,
    )

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            problems = error.errors()
            lines = dict.fromkeys(_line(problem, type(self).model_fields) for problem in problems)
            message = "\n".join(f"{type(self).__name__}: {line}" for line in lines)
            raise _refusal(error.title, problems, message) from None

    # Without this mark, which pydantic's own base classes carry, it would build inner tables through `__init__` too.
    __init__.__pydantic_base_init__ = True  # pyright: ignore[reportFunctionMemberAccess]

    @field_validator("*", mode="before")
    @classmethod
    def _a_flag_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[info.field_name or ""].annotation is not bool:
            raise ValueError("true and false have no meaning here")
        return value

    def at_most_one_of(self, *keys: str) -> None:
        given = [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other: give one")


class SettingsError(InputError, ValidationError):  # pyright: ignore[reportGeneralTypeIssues]
    """What a `Section` raises when it is built directly: our message, and pydantic's `errors()`."""

    def __str__(self) -> str:
        return self.args[0]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _refusal, (self.title, self.errors(), str(self))


def describe_value(key: str, problem: ErrorDetails) -> str:
    """Why the value of `key` was refused."""
    given, cause = problem["input"], _cause(problem)
    if problem["type"] == "literal_error" and isinstance(given, str):
        choices = problem.get("ctx", {})["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{key}: {unknown('value', given, choices)}"
    if isinstance(given, dict | list | tuple):
        return f"{key}: {cause}"
    return f"{key} = {given!r}: {cause.replace('Input should', 'must')}"


def _cause(problem: ErrorDetails) -> str:
    return problem["msg"].removeprefix("Value error, ")


def _line(problem: ErrorDetails, keys: Iterable[str]) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).removeprefix(".")
    if not key:
        return _cause(problem)
    if problem["type"] == "extra_forbidden":
        return unknown("key", key, keys) if len(problem["loc"]) == 1 else f"unknown key {key!r}"
    percent = _percent(problem)
    advice = "" if percent is None else f". Write a share as a fraction: {percent / 100:.12g}"
    return describe_value(key, problem) + advice


def _percent(problem: ErrorDetails) -> float | None:
    """The value, if it seems to be a percentage: 30 where 1 is the most, or "30%"."""
    text, limits = str(problem["input"]).strip(), problem.get("ctx", {})
    most = limits.get("le", limits.get("lt"))
    if (isinstance(most, float) and most == 1) or (problem["type"] == "float_parsing" and text.endswith("%")):
        with suppress(ValueError):
            percent = float(text.removesuffix("%"))
            if (percent > 1 or text.endswith("%")) and 0 <= percent <= 100:
                return percent
    return None


def _refusal(title: str, problems: list[ErrorDetails], message: str) -> ValidationError:
    """Build a `SettingsError` from pydantic's details. Only the kinds that pydantic knows itself have a `url`."""
    details: list[Any] = [
        one if "url" in one else one | {"type": PydanticCustomError(one["type"], one["msg"], one.get("ctx"))}  # pyright: ignore
        for one in problems
    ]
    error = SettingsError.from_exception_data(title, details)
    error.args = (message,)
    return error
