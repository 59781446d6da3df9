"""A browser without a screen: cookies, CSRF and redirects, over real sockets."""

import json
import ssl
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage, HTTPSConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urljoin, urlsplit

from tests.world import PASSWORD


@dataclass
class Reply:
    path: str
    status: int
    headers: HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    def json(self):
        return json.loads(self.body)


class Visitor:
    """With an authority it speaks TLS. Without, it speaks to a web server as the proxy would.

    A server that is down or dies raises OSError or http.client.HTTPException.
    """

    def __init__(self, url, port, authority=None):
        self.url, self.port, self.cookies = url, port, {}
        self.tls = authority and ssl.create_default_context(cafile=authority)
        self.headers = {"Host": urlsplit(url).netloc, "Origin": url}
        if not authority:
            self.headers |= {"X-Forwarded-Proto": urlsplit(url).scheme}

    def get(self, path, headers=None, follow=True):
        return self.request("GET", path, None, headers, follow)

    def post(self, path, data=None, headers=None, follow=True):
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.request("POST", path, urlencode(data or {}, doseq=True), form | (headers or {}), follow)

    def post_json(self, path, data, headers=None):
        return self.request("POST", path, json.dumps(data), {"Content-Type": "application/json"} | (headers or {}))

    def sign_in(self, username, password=PASSWORD):
        self.get("/account/login/")
        reply = self.post("/account/login/", {"login": username, "password": password}, follow=False)
        assert reply.status == 302, reply.text
        return self

    def request(self, method, path, body=None, headers=None, follow=True):
        path = path.removeprefix(self.url)
        cookies = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        sent = self.headers | {"Cookie": cookies, "X-CSRFToken": self.cookies.get("csrftoken", "")} | (headers or {})
        with closing(self._connection()) as connection:
            connection.request(method, path, body, sent)
            response = connection.getresponse()
            reply = Reply(path, response.status, response.headers, response.read())
        for header in reply.headers.get_all("Set-Cookie", []):
            self.cookies |= {name: morsel.coded_value for name, morsel in SimpleCookie(header).items()}
        if follow and reply.status in (302, 303):
            return self.get(urljoin(path, reply.headers["Location"]))
        return reply

    def _connection(self):
        if self.tls:
            return HTTPSConnection("localhost", self.port, timeout=60, context=self.tls)
        return HTTPConnection("127.0.0.1", self.port, timeout=60)
