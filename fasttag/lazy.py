"""An attribute that is computed when it is first read."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar, overload

T = TypeVar("T")


class lazy(Generic[T]):
    """Like `functools.cached_property`, but without its lock, which a forked child could wait on for ever.

    Threads that ask at the same time may each compute the value. All of them get the first one stored.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> lazy[T]: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...
    def __get__(self, instance: object, owner: type | None = None) -> T | lazy[T]:
        if instance is None:
            return self
        value: T = vars(instance).setdefault(self._name, self._compute(instance))
        return value


def without_lazy(instance: object) -> dict[str, Any]:
    """An object's other attributes. They are its state for pickle, which cannot store the core's objects."""
    lazy_names = {name for name in vars(instance) if isinstance(getattr(type(instance), name, None), lazy)}
    return {name: value for name, value in vars(instance).items() if name not in lazy_names}
