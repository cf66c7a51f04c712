"""Workers on this machine. Kernels release the GIL, so threads run them side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Threads:
    count: int

    def map(self, function: Callable[[Any], Any], arguments: list[Any], seconds: float) -> list[Any]:
        with ThreadPoolExecutor(self.count) as executor:
            others = [executor.submit(function, argument) for argument in arguments[1:]]
            return [function(arguments[0]), *(future.result() for future in others)]
