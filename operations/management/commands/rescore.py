from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError

import scoring
from audit.trail import OPERATOR, encode
from operations.integrity.rescore import describe, outdated
from questionnaires import responses
from studies.models import Study
from studies.schema import require_current_tables


class Command(BaseCommand):
    help = "Show which stored scores today's rules would change, and with --apply change them, in the trail."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--study", metavar="CODE", help="only this study")
        parser.add_argument("--apply", action="store_true", help="store the new scores; needs --reason")
        parser.add_argument("--reason", default="", help="recorded with each change")

    def handle(self, *args: Any, study: str | None, apply: bool, reason: str, **options: Any) -> None:
        require_current_tables()
        if apply and not reason.strip():
            raise CommandError("--apply needs --reason, which goes in the audit trail.")
        studies = Study.objects.all() if study is None else Study.objects.filter(code__iexact=study)
        if study is not None and not studies:
            raise CommandError(f"There is no study with the code {study!r}.")
        refused = []
        for each in studies:
            try:
                self.rescore(each, reason if apply else None)
            except ValidationError as refusal:
                refused.append(f"{each.code}: {refusal.messages[0]}")
        if refused:
            raise CommandError("\n".join(refused))
        if not apply:
            self.stdout.write("This was a preview. To store new scores, add --apply and --reason.")

    def rescore(self, study: Study, reason: str | None) -> None:
        found = list(outdated(study))
        for response, differences in found:
            if reason:
                responses.rescore(actor=OPERATOR, response=response, reason=reason)
            for code, old, new in differences:
                self.stdout.write(f"{describe(response)}: {code} {encode(old)} -> {encode(new)}")
        changed = sum(bool(differences) for _, differences in found)
        self.stdout.write(
            f"{study.code}: by rules {scoring.RULES_VERSION}, responses with new scores: {changed}; "
            f"with the same scores but older rules: {len(found) - changed}."
        )
