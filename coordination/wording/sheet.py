"""A pack as a spreadsheet, out and in. The libraries for each are loaded only when it is asked for."""

import codecs
import io
from collections.abc import Mapping

from coordination.wording.packs import INTERFACE, known_texts, needed_texts
from reports.errors import BadInput
from studies.models import Study

KEY, WORDING = "key", "wording"
_WORKBOOK_OR_UTF_16 = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_WIDTHS = {KEY: 32, "built-in text": 60, WORDING: 60, "note": 44}


def write_sheet(study: Study, instrument_id: str, wording: Mapping[str, str]) -> bytes:
    """What the study asks, then the patient's buttons and messages, then what it does not ask."""
    import xlsxwriter

    needed, known = needed_texts(study, instrument_id), known_texts(instrument_id)
    notes = dict.fromkeys(needed, "")
    notes |= {key: "Optional: a button or message" for key in known if key.startswith(INTERFACE)}
    notes |= {key: "Optional: this study does not ask it" for key in known if key not in notes}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        # Formatted as text, so that Excel leaves "1-2" or "+ve" as it is typed.
        text = workbook.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        heading = workbook.add_format({"bold": True, "bottom": 1})
        sheet = workbook.add_worksheet("Wording")
        sheet.freeze_panes(1, 0)
        for column, (header, width) in enumerate(_WIDTHS.items()):
            sheet.set_column(column, column, width, text)
            sheet.write_string(0, column, header, heading)
        for row, (key, note) in enumerate(notes.items(), 1):
            for column, cell in enumerate([key, known[key], wording.get(key, ""), note]):
                if cell:
                    sheet.write_string(row, column, cell, text)
    return content.getvalue()


def read_sheet(content: bytes, name: str) -> dict[str, str]:
    """Each key's wording, blank where there is none."""
    from reports.reading import read_table

    _require_unicode(content, name)
    table = read_table(content, name, _WIDTHS)
    rows = zip(table.row_numbers, table.text(table.require(KEY)), table.text(table.require(WORDING)), strict=True)
    texts, first_row, problems = {}, dict[str, int](), []
    for row, key, text in rows:
        if key is None:
            if text:
                problems.append(f"Row {row} has wording but no key.")
        elif first_row.setdefault(key, row) != row:
            problems.append(f"Rows {first_row[key]} and {row} are both for {key[:80]}.")
        else:
            texts[key] = (text or "").replace("\r\n", "\n")
    if problems:
        raise BadInput(f"{name} must have one row for each key.", problems)
    return texts


def _require_unicode(content: bytes, name: str) -> None:
    """The reader would guess an older encoding, and a wrong guess would garble what patients read."""
    if not content.startswith(_WORKBOOK_OR_UTF_16):
        try:
            content.decode()
        except UnicodeDecodeError:
            raise BadInput(f"{name} is neither a workbook nor UTF-8 text. Save it as Excel or as CSV UTF-8.") from None
