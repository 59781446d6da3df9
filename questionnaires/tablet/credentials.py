"""The code and link that claim a sitting, and the token that a tablet then holds. Only their hashes are stored."""

import hashlib
import re
from uuid import UUID

from django.utils.crypto import salted_hmac

# No vowels, so that no code spells a word, and nothing that looks like something else.
_ALPHABET = "BCDFGHJKMNPQRTVWXY346789"
_CODE_LENGTH = 8


def keyed_hash(purpose: str, text: str) -> str:
    return salted_hmac(f"tablet.{purpose}", text, algorithm="sha256").hexdigest()


def code_of(sitting_id: UUID) -> str:
    """Derived from the secret key, so that the nurse's page can show it again without its being stored."""
    number, base = int(keyed_hash("code", str(sitting_id)), 16), len(_ALPHABET)
    code = "".join(_ALPHABET[number // base**place % base] for place in range(_CODE_LENGTH))
    return f"{code[:4]}-{code[4:]}"


def link_secret_of(sitting_id: UUID) -> str:
    return keyed_hash("link", str(sitting_id))[:32]


def hash_of_code(typed: str) -> str:
    return keyed_hash("typed code", re.sub(r"[^A-Z0-9]", "", typed.upper()))


def hash_of_secret(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
