"""Static files, compressed on first use, so that an installation needs no build step."""

import gzip
from functools import lru_cache
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from whitenoise.middleware import WhiteNoiseMiddleware

_COMPRESSIBLE = ("text/", "image/svg+xml")


class CompressedStaticFiles(WhiteNoiseMiddleware):
    @staticmethod
    def serve(static_file: Any, request: HttpRequest) -> HttpResponseBase:
        whole: HttpResponseBase = WhiteNoiseMiddleware.serve(static_file, request)
        if request.method != "GET" or whole.status_code != 200 or not whole["Content-Type"].startswith(_COMPRESSIBLE):
            return whole
        patch_vary_headers(whole, ["Accept-Encoding"])
        if "gzip" not in request.headers.get("Accept-Encoding", "") or whole.has_header("Content-Encoding"):
            return whole
        with whole.file_to_stream as file:  # type: ignore[attr-defined]
            body = _compressed(file.read())
        return HttpResponse(body, headers={**whole.headers, "Content-Encoding": "gzip", "Content-Length": len(body)})


@lru_cache(maxsize=64)
def _compressed(content: bytes) -> bytes:
    return gzip.compress(content, mtime=0)
