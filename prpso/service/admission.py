"""The server's limits, and the queue of requests that wait for a core."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from starlette.requests import ClientDisconnect, Request

# A client that has begun to send must finish within this time.
_UPLOAD_SECONDS = 30.0


@dataclass(frozen=True)
class Limits:
    megabytes: float = 50.0
    tasks: int = 2000
    seconds: float = 300.0
    workers: int = 2
    waiting: int = 32


class Refusal(Exception):
    """A request that is answered at once, with this HTTP status and VROOM's code."""

    def __init__(self, status: int, code: int, message: str) -> None:
        super().__init__(message)
        self.status, self.code = status, code


class Queue:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._executor = limits, ThreadPoolExecutor(limits.workers)
        self.size = 0

    async def run(self, request: Request, work: Callable[[bytes, Callable[[], bool]], Any]) -> Any:
        """Call `work` on a worker with the body, and with a function that says whether the client has hung up."""
        if self.size >= self._limits.workers + self._limits.waiting:
            raise Refusal(503, 1, f"the server is busy: {self._limits.waiting} requests are waiting already")
        self.size += 1
        cancelled = threading.Event()
        try:
            body = await self._body(request)
            task = self._executor.submit(work, body, cancelled.is_set)
            answered, hung_up = asyncio.wrap_future(task), asyncio.ensure_future(request.receive())
            try:
                await asyncio.wait([answered, hung_up], return_when=asyncio.FIRST_COMPLETED)
                if not answered.done():
                    answered.cancel()
                    raise ClientDisconnect
                return answered.result()
            finally:
                hung_up.cancel()
        finally:
            cancelled.set()
            self.size -= 1

    async def _body(self, request: Request) -> bytes:
        most, body = 1e6 * self._limits.megabytes, bytearray()
        too_large = Refusal(413, 4, f"the request is larger than the limit of {self._limits.megabytes:g} MB")
        if int(request.headers.get("content-length", 0)) > most:
            raise too_large
        try:
            async with asyncio.timeout(_UPLOAD_SECONDS):
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > most:
                        raise too_large
        except TimeoutError:
            raise Refusal(408, 2, f"the request did not arrive within {_UPLOAD_SECONDS:g} s") from None
        return bytes(body)
