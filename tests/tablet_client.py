"""A tablet with no browser: the calls that the page's script makes, against a real server. Standard library only.

    tablet = Tablet("http://127.0.0.1:8000")
    tablet.claim(patient_link(by=nurse, visit=visit))
    tablet.open_form()
    tablet.answer("t24_1", 3)
    tablet.submit()

As on a real tablet, an event stays in `queue` until it is acknowledged. After `NotAcknowledged`, call `send` again.
"""

import http.client
import json
import re
import time
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

SITTING = "/tablet/sitting/"


class NotAcknowledged(Exception):
    """The server could not be reached, or failed."""


class Tablet:
    def __init__(self, address, timeout=30):
        self.connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=timeout)
        self.cookies, self.queue, self.last_at = {}, [], 0
        self.response = self.revision = None

    def close(self):
        self.connection.close()

    def claim(self, link):
        """Follow a single-use link and confirm the initials."""
        welcome = self.get(link)
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', welcome))
        assert "sitting" in hidden, "The link did not lead to a welcome page."
        self.request("POST", SITTING, urlencode(hidden | {"do": "next"}), "application/x-www-form-urlencoded")

    def open_form(self):
        """Open the next form that is due, and return its screens' keys. None when there is no form to show."""
        page = self.get(SITTING)
        found = re.search(r'<script id="state" type="application/json">(.*?)</script>', page)
        if not found:
            return None
        state = json.loads(found[1])
        self.response, self.revision = state["response"], state["revision"]
        self._clock_offset = state["now"] - time.monotonic() * 1000
        return re.findall(r'<template data-step="(\w+)" data-question', page)

    def answer(self, code, value):
        """For a screen with one question, as all of MOST's are. None skips it."""
        self.give(code, {} if value is None else {code: str(value)}, moved_on=value is None)
        return self.send()

    def submit(self):
        self.add("submit")
        return self.send()

    def give(self, screen, fields, moved_on=False):
        """Queue all that a screen holds, without sending it."""
        return self.add("answer", screen=screen, fields=fields, moved_on=moved_on)

    def add(self, do, **details):
        self.last_at = max(int(self._clock_offset + time.monotonic() * 1000), self.last_at + 1)
        self.queue.append({"at": self.last_at, "do": do, **details})
        return self.queue[-1]

    def send(self):
        """Send the queue. The reply's `note` is "" if all was stored, "sent" after a submission, or else a refusal."""
        body = json.dumps({"response": self.response, "revision": self.revision, "events": self.queue})
        reply, text = self.request("POST", "/tablet/events/", body, "application/json")
        assert reply.status == 200, text
        said = json.loads(text)
        self.queue, self.revision = [], said["revision"]
        return said

    def get(self, path):
        reply, text = self.request("GET", path)
        return self.get(reply.headers["Location"]) if reply.status == 302 else text

    def request(self, method, path, body=None, content_type=None):
        headers = {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items() if value)}
        if content_type:
            headers["Content-Type"] = content_type
        try:
            self.connection.request(method, path, body and body.encode(), headers)
            reply = self.connection.getresponse()
            text = reply.read().decode()
        except (OSError, http.client.HTTPException) as problem:
            self.connection.close()
            raise NotAcknowledged(repr(problem)) from problem
        if reply.status >= 500:
            raise NotAcknowledged(f"{reply.status} from {method} {path}")
        for header in reply.headers.get_all("Set-Cookie", []):
            self.cookies |= {name: cookie.value for name, cookie in SimpleCookie(header).items()}
        return reply, text
