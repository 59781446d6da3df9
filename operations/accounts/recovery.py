"""What an administrator or the operator can do to somebody's account. The caller has checked who is asking."""

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse

from audit import trail
from audit.trail import Actor
from studies.models import User


@transaction.atomic
def reset_second_factor(*, actor: Actor, user: User, reason: str) -> None:
    deleted, _ = Authenticator.objects.filter(user=user).delete()
    if not deleted:
        raise ValidationError(f"{user} does not use two-factor sign-in.")
    trail.record(actor=actor, action="two-factor reset", target=user, reason=reason)


@transaction.atomic
def password_link(*, actor: Actor, user: User, reason: str) -> str:
    """The path that a reset e-mail would carry. It works once, and does not get past a second factor."""
    if not user.is_active:
        raise ValidationError(f"The account of {user} is deactivated.")
    trail.record(actor=actor, action="password link made", target=user, reason=reason)
    key = {"uidb36": user_pk_to_url_str(user), "key": default_token_generator.make_token(user)}
    return reverse("account_reset_password_from_key", kwargs=key)
