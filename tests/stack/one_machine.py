"""`trialsite serve` on SQLite as a real process, with the part of `Stack`'s interface that tests of both use."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.stack.harness import environment_without_settings, wait_until
from tests.stack.visitor import Visitor


class OneMachine:
    def __init__(self, folder, **variables):
        self.folder, self.home, self.server = folder, folder / "home", None
        self.variables = environment_without_settings() | {"TRIALSITE_HOME": str(self.home)} | variables

    def __enter__(self):
        return self

    def __exit__(self, *problem):
        if self.server:
            self.server.kill()
            self.server.wait()

    def serve(self):
        with (self.folder / "web.log").open("w") as log:
            self.server = subprocess.Popen(**self._call("serve", "--port", 0), stdout=log, stderr=log)
        said = wait_until(self._address, "the server is ready")
        self.url, self.port = said[1], int(said[2])

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def trialsite(self, *arguments):
        done = subprocess.run(**self._call(*arguments), capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, f"{arguments} failed:\n{done.stdout}{done.stderr}"
        return done

    def python(self, code):
        return self.trialsite("shell", "--no-imports", "--command", code).stdout

    def connect(self):
        return sqlite3.connect(self.home / "trialsite.sqlite3", timeout=60, isolation_level=None)

    def sql(self, statement):
        with closing(self.connect()) as connection:
            return connection.execute(statement).fetchall()

    def visitor(self):
        return Visitor(self.url, self.port)

    def _call(self, *arguments):
        command = [sys.executable, "-m", "trialsite", *map(str, arguments)]
        return {"args": command, "env": self.variables, "cwd": self.folder}

    def _address(self):
        assert self.server.poll() is None, self.log("web")
        return re.search(r"Trialsite is at (http://127\.0\.0\.1:(\d+))/", self.log("web"))
