"""Giving roles."""

from audit import trail
from audit.trail import Actor
from studies.access import forget_grants
from studies.models import Grant, Site, Study, User


def add_grant(*, actor: Actor, user: User, study: Study, role: str, site: Site | None, sees_arm: bool) -> Grant:
    """The caller has authorised the actor, and holds the transaction."""
    forget_grants(user)
    return trail.create(
        Grant, actor=actor, action="role given", user=user, study=study, site=site, role=role, sees_arm=sees_arm
    )
