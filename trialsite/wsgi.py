import os
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "trialsite.settings")

try:
    application = get_wsgi_application()
    call_command("check", verbosity=0)
except (ImproperlyConfigured, CommandError) as problem:
    sys.exit(f"trialsite: {problem}")
