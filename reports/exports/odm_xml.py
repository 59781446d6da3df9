"""Writing ODM's elements as text. A study has millions, so no tree of them is ever built."""

import re
from functools import lru_cache
from xml.sax.saxutils import escape

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


@lru_cache(maxsize=4096)
def text(value: str) -> str:
    """Safe as content and as an attribute."""
    return escape(_NOT_IN_XML.sub("\ufffd", value), _ENTITIES)


def opening(tag: str, /, **attributes: object) -> str:
    pairs = "".join(f' {name}="{text(str(value))}"' for name, value in attributes.items() if value is not None)
    return f"<{tag}{pairs}>"


def element(tag: str, /, *children: str, **attributes: object) -> str:
    """`children` are XML already. Attributes that are None are left out."""
    start, content = opening(tag, **attributes), "".join(children)
    return f"{start}{content}</{tag}>\n" if content else f"{start[:-1]}/>\n"


def translated(tag: str, words: str) -> str:
    return f'<{tag}><TranslatedText xml:lang="en">{text(words)}</TranslatedText></{tag}>'
