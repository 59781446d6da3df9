"""The product's settings, with one more view to serve."""

from trialsite.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.inside.urls"
