"""SAS transport version 5 (SAS technical paper TS-140), written in parts.

pyreadstat writes this format too, but only from one frame in memory, and a large study's QS has ten million rows.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import IO

import numpy as np
import polars as pl

LONGEST_TEXT = 200  # bytes
_RECORD = 80
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    numeric: bool = False


def text_widths(parts: Iterable[pl.DataFrame]) -> dict[str, int]:
    """The header must give each text variable's length, so the parts are gone through once beforehand."""
    longest = pl.concat(frame.select(pl.selectors.string().str.len_bytes().max()) for frame in parts).max()
    return {name: min(width or 1, LONGEST_TEXT) for name, width in longest.row(0, named=True).items()}


def header(name: str, label: str, variables: Sequence[Variable], widths: Mapping[str, int], made_at: datetime) -> bytes:
    stamp = f"{made_at:%d}{_MONTHS[made_at.month - 1]}{made_at:%y:%H:%M:%S}"
    system = f"{'9.4':8}{'':32}{stamp}"
    records = [
        _banner("LIBRARY"),
        f"SAS     SAS     SASLIB  {system}",
        stamp,
        _banner("MEMBER", "000000000000000001600000000140"),
        _banner("DSCRPTR"),
        f"SAS     {name:8}SASDATA {system}",
        f"{stamp}{'':16}{label:40}",
        _banner("NAMESTR", f"000000{len(variables):04}{0:020}"),
    ]
    descriptions, position = b"", 0
    for number, variable in enumerate(variables, 1):
        length = 8 if variable.numeric else widths[variable.name]
        names = f"{variable.name:8}{variable.label:40}{'':8}".encode()
        kind = 1 if variable.numeric else 2
        descriptions += struct.pack(">4h56s8x8s4xl52x", kind, 0, length, number, names, b" " * 8, position)
        position += length
    opening = "".join(record.ljust(_RECORD) for record in records).encode()
    return opening + descriptions + _padding(len(descriptions)) + _banner("OBS").encode()


def write_rows(parts: Iterable[pl.DataFrame], widths: Mapping[str, int], target: IO[bytes]) -> None:
    written = 0
    for frame in parts:
        if frame.height:
            cells = [_text(c, widths[c.name]) if c.name in widths else _numbers(c) for c in frame.iter_columns()]
            written += target.write(np.hstack(cells).tobytes())
    target.write(_padding(written))


def _banner(section: str, digits: str = "0" * 30) -> str:
    return f"HEADER RECORD*******{section:8}HEADER RECORD!!!!!!!{digits}  "


def _padding(written: int) -> bytes:
    return b" " * (-written % _RECORD)


def _text(column: pl.Series, width: int) -> np.ndarray:
    column = column.fill_null("")
    distinct = column.unique()
    padded = b"".join(text.encode()[:width].decode(errors="ignore").encode().ljust(width) for text in distinct)
    places = column.cast(pl.Enum(distinct)).to_physical().to_numpy()
    return np.take(np.frombuffer(padded, np.uint8).reshape(-1, width), places, axis=0)


def _numbers(column: pl.Series) -> np.ndarray:
    """IBM's floating point: a sign, a power of 16 and a 56-bit fraction, which holds a double's 53 bits exactly."""
    values = column.cast(pl.Float64).to_numpy()
    missing = np.isnan(values)
    fraction, power_of_2 = np.frexp(np.abs(np.where(missing, 0, values)))
    power_of_16 = -(-power_of_2 // 4)
    bits = np.ldexp(fraction, 56 + power_of_2 - 4 * power_of_16).astype(np.uint64)
    first_byte = np.select([missing, values == 0], [ord("."), 0], power_of_16 + 64 + 128 * (values < 0))
    return np.asarray(bits | first_byte.astype(np.uint64) << np.uint64(56), dtype=">u8").view(np.uint8).reshape(-1, 8)
