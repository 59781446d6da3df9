"""PDFs in the house style. Needs no Django."""

from reports.pdf.study import study_report
from reports.pdf.typesetting import render

__all__ = ["render", "study_report"]
