"""The administrator's list of accounts, and what she can do to one."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.account.decorators import reauthentication_required
from allauth.mfa.models import Authenticator
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from operations.accounts import recovery
from operations.accounts.events import as_actor
from operations.accounts.forms import ReasonForm
from studies.models import User
from studies.pages import StaffRequest, form_page, posted, refusals_shown_on

View = Callable[..., HttpResponse]


def administrators_only(view: View) -> View:
    @wraps(view)
    def guarded(request: StaffRequest, **kwargs: Any) -> HttpResponse:
        if not request.user.is_superuser:
            raise Http404
        return view(request, **kwargs)

    return guarded


@administrators_only
def accounts(request: StaffRequest) -> HttpResponse:
    second_factor = Authenticator.objects.filter(user=OuterRef("pk"), type=Authenticator.Type.TOTP)
    users = User.objects.annotate(has_second_factor=Exists(second_factor)).order_by("username")
    if text := request.GET.get("q", "").replace("\0", "").strip():
        names = ("username", "first_name", "last_name", "email")
        users = users.filter(Q(*((f"{name}__icontains", text) for name in names), _connector=Q.OR))
    page = Paginator(users, 50).get_page(request.GET.get("page"))
    return render(request, "operations/accounts.html", {"page": page, "q": text, "title": "Accounts"})


@administrators_only
@reauthentication_required
def reset_second_factor(request: StaffRequest, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)

    def reset(data: dict[str, Any]) -> str:
        recovery.reset_second_factor(actor=as_actor(request.user), user=user, **data)
        messages.success(request, f"{user} can now sign in with a password alone, and set up a new phone.")
        return reverse("accounts")

    return form_page(
        request,
        ReasonForm(posted(request)),
        reset,
        title=f"Reset two-factor sign-in for {user}",
        intro="For someone who has lost both the phone and the recovery codes. Neither will work again.",
        submit="Reset two-factor sign-in",
        back=reverse("accounts"),
    )


@administrators_only
@reauthentication_required
def password_link(request: StaffRequest, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)
    form, link = ReasonForm(posted(request)), ""
    if form.is_valid():
        with refusals_shown_on(form):
            path = recovery.password_link(actor=as_actor(request.user), user=user, **form.cleaned_data)
            link = request.build_absolute_uri(path)
    context = {"title": f"Password link for {user}", "submit": "Make the link", "back": reverse("accounts")}
    return render(request, "operations/password_link.html", context | {"form": form, "link": link})


@administrators_only
@reauthentication_required
def set_open(request: StaffRequest, user_id: int, is_open: bool) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)
    verb = "Reopen" if is_open else "Close"

    def change(data: dict[str, Any]) -> str:
        recovery.set_open(actor=as_actor(request.user), user=user, is_open=is_open, **data)
        messages.success(request, f"The account of {user} is {'open' if is_open else 'closed'}.")
        return reverse("accounts")

    return form_page(
        request,
        ReasonForm(posted(request)),
        change,
        title=f"{verb} the account of {user}",
        intro="Nobody can sign in to a closed account. Its roles, and its place in the trail, stay as they are.",
        submit=f"{verb} the account",
        back=reverse("accounts"),
    )
