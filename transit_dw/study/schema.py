"""What a study may hold, read off the types of its sections."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, TypeGuard, Union, get_args, get_origin

from transit_dw.study.base import Section


def list_options(kind: Any) -> list[Any]:
    """The plain types that an annotation allows: `Annotated[int, ...] | None` gives two."""
    if get_origin(kind) is Annotated:
        return list_options(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [option for member in get_args(kind) for option in list_options(member)]
    return [kind]


def is_section(kind: Any) -> TypeGuard[type[Section]]:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Section)


def find_section(kind: Any) -> type[Section] | None:
    return next((option for option in list_options(kind) if is_section(option)), None)


def find_entry_type(kind: Any) -> Any:
    """The type of a mapping's values, or None if `kind` is no mapping."""
    return next((get_args(o)[1] for o in list_options(kind) if get_origin(o) is dict), None)


def find_item_type(kind: Any) -> Any:
    """The type of a list's items, or None if `kind` is no list."""
    lists = (option for option in list_options(kind) if get_origin(option) in (tuple, list))
    return next((get_args(option)[0] for option in lists), None)


def find_member_type(kind: Any, key: str) -> Any:
    """The type under `key` in a section or mapping, or None if there is no such key."""
    if section := find_section(kind):
        field = section.model_fields.get(key)
        return field.annotation if field else None
    return find_entry_type(kind)


def list_keys(section: type[Section]) -> Iterator[str]:
    """Every dotted key that does not pass through a mapping."""
    for name, field in section.model_fields.items():
        yield name
        if inner := find_section(field.annotation):
            yield from (f"{name}.{key}" for key in list_keys(inner))
