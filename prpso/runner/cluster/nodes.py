"""Watching a cluster's nodes. A frozen one keeps its connections open, so Ray takes minutes to give it up."""

import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

_PROBE_SECONDS = 3
_SILENT_SECONDS = 15
_MAX_PROBES_AT_ONCE = 32
# A raylet serves gRPC, so it answers the preface of HTTP/2 and an empty frame of settings.
_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + b"\0\0\0\4\0\0\0\0\0"


class Nodes:
    """As a context, it keeps `silent` (the ids of nodes to avoid) and `cores` (those of the rest) up to date."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.silent, self.cores = frozenset[str](), 1
        self._notify = notify
        self._missed_since: dict[str, float] = {}
        # A node that has never answered may be behind a firewall, and is left to Ray.
        self._answered: set[str] = set()
        self._listed_at = time.monotonic()
        self._closed = threading.Event()

    def __enter__(self) -> "Nodes":
        self._count_cores(self._list())
        for target in (self._watch_nodes, self._watch_head):
            threading.Thread(target=target, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def _list(self) -> list[dict[str, Any]]:
        import ray

        nodes = ray.nodes()
        self._listed_at = time.monotonic()
        return list(nodes)

    def _count_cores(self, nodes: list[dict[str, Any]]) -> None:
        usable = [node for node in nodes if node["Alive"] and node["NodeID"] not in self.silent]
        self.cores = max(1, int(sum(node["Resources"].get("CPU", 0) for node in usable)))

    def _watch_nodes(self) -> None:
        with ThreadPoolExecutor(_MAX_PROBES_AT_ONCE) as pool:
            while not self._closed.is_set():
                # If the head does not answer, the other thread says so.
                with suppress(Exception):
                    nodes = self._list()
                    for node, answers in zip(nodes, pool.map(_answers, nodes), strict=True):
                        self._note(node, answers)
                    self._count_cores(nodes)
                self._closed.wait(_PROBE_SECONDS)

    def _watch_head(self) -> None:
        told = None
        while not self._closed.wait(_PROBE_SECONDS):
            if time.monotonic() > self._listed_at + 2 * _SILENT_SECONDS and told != self._listed_at:
                told = self._listed_at
                self._notify("Waiting: the cluster's head does not answer. No finished run is lost.")

    def _note(self, node: dict[str, Any], answers: bool) -> None:
        own, now = node["NodeID"], time.monotonic()
        name = f"Node {own[:8]} at {node['NodeManagerAddress']}"
        if self._closed.is_set():
            return
        if answers:
            self._answered.add(own)
            self._missed_since.pop(own, None)
            if own in self.silent:
                self.silent -= {own}
                self._notify(f"{name} answers again.")
        elif own in self._answered and own not in self.silent:
            if not node["Alive"] or now - self._missed_since.setdefault(own, now) >= _SILENT_SECONDS:
                self.silent |= {own}
                self._notify(
                    f"{name} does not answer. Its runs start again on other nodes, as soon as one is free."
                )


def _answers(node: dict[str, Any]) -> bool:
    address = node["NodeManagerAddress"], node["NodeManagerPort"]
    if node["Alive"]:
        with suppress(OSError), socket.create_connection(address, _PROBE_SECONDS) as connection:
            connection.sendall(_PREFACE)
            return bool(connection.recv(1))
    return False
