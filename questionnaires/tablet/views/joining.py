"""Where a tablet takes a sitting, by code or by link."""

import secrets
from datetime import timedelta

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_safe

from questionnaires.tablet import claiming, credentials, device
from questionnaires.tablet.models import Sitting
from questionnaires.tablet.pages import Voice, page


@login_not_required
@never_cache
def code(request: HttpRequest) -> HttpResponse:
    if request.method != "POST" or device.has_unsent_answers(request):
        return _code_page(request)
    try:
        sitting = claiming.sitting_with_code(request.POST.get("code", ""), request.META.get("REMOTE_ADDR", ""))
        return _take(request, sitting, request.POST.get("nonce", ""))
    except ValidationError as refusal:
        return _code_page(request, refusal)


@login_not_required
@never_cache
@require_safe
def link(request: HttpRequest, secret: str) -> HttpResponse:
    """Only a browser that comes back with the cookie uses the link up, which a link previewer does not."""
    if "prefetch" in request.headers.get("Sec-Purpose", ""):
        return HttpResponse(status=503)
    reply = redirect("tablet:follow_link")
    device.set_secret(request, reply, device.LINK, f"{secret[:64]}.{secrets.token_hex(16)}", timedelta(minutes=1))
    return reply


@login_not_required
@never_cache
@require_GET
def follow_link(request: HttpRequest) -> HttpResponse:
    secret, _, nonce = request.COOKIES.get(device.LINK, "").partition(".")
    if not secret or device.has_unsent_answers(request):
        reply: HttpResponse = redirect("tablet:code")
    else:
        try:
            reply = _take(request, claiming.sitting_with_link(secret), nonce)
        except ValidationError as refusal:
            reply = _code_page(request, refusal)
    reply.delete_cookie(device.LINK)
    return reply


def _take(request: HttpRequest, sitting: Sitting, nonce: str) -> HttpResponse:
    if sitting == device.sitting_of(request) and sitting.status in Sitting.OPEN:
        return redirect("tablet:sitting")
    # The token follows from the page's random nonce, so both halves of a double tap get the same one.
    return device.take(request, sitting, credentials.keyed_hash("token", f"{sitting.pk}{nonce or secrets.token_hex()}"))


def _code_page(request: HttpRequest, refusal: ValidationError | None = None) -> HttpResponse:
    return page(
        request,
        "code",
        Voice.of(),
        status=429 if refusal and refusal.code == "too_many" else 200,
        error=refusal and refusal.messages[0],
        typed=request.POST.get("code", ""),
        nonce=secrets.token_hex(16),
        unsent=device.has_unsent_answers(request),
    )
