"""A real `prpso serve` on loopback, and plain clients of it."""

import http.client
import json
from contextlib import contextmanager

from tests.support.commands import environment, free_port, is_listening, start, wait_for


class Server:
    def __init__(self, port, pid):
        self.port, self.pid = port, pid

    def send(self, body, path="/", headers=()):
        """The open connection, whose answer has not been read."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        connection.request("GET" if body is None else "POST", path, content, dict(headers))
        return connection

    def ask(self, body, path="/", headers=()):
        connection = self.send(body, path, headers)
        try:
            response = connection.getresponse()
            return response.status, json.loads(response.read())
        finally:
            connection.close()

    def wait_until_it_has(self, count):
        wait_for(lambda: self.ask(None, "/health")[1]["requests"] == count, 20)


@contextmanager
def serving(*options, **variables):
    port = free_port()
    process = start("serve", "--port", port, *options, env=environment(**variables))
    try:
        wait_for(lambda: is_listening(port) or process.poll() is not None, 900)
        assert process.poll() is None, process.stdout.read()
        yield Server(port, process.pid)
    finally:
        process.terminate()
        output = process.communicate(timeout=30)[0]
    assert "Traceback" not in output, output
