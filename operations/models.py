from django.db import models


class CachedValue(models.Model):
    """The table of Django's database cache, which holds the rate limits. As a model, `migrate` makes it."""

    cache_key = models.CharField(primary_key=True, max_length=255)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.cache_key
