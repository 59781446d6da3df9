from contextlib import closing
from threading import Lock

import pypdfium2

_PDFIUM = Lock()  # it is not thread-safe


def pdf_pages(content):
    """The text of each page, with single spaces."""
    with _PDFIUM, closing(pypdfium2.PdfDocument(content)) as document:
        texts = [page.get_textpage().get_text_range() for page in document]
    # PDFium gives a hyphen at the end of a line as U+FFFE.
    return [" ".join(text.replace("\ufffe", "-").split()) for text in texts]


def pdf_text(content):
    return " ".join(pdf_pages(content))
