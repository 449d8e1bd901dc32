"""Writes made-up reports as BUFR, by the WMO's Manual on Codes, with no library."""
from datetime import datetime
from typing import Optional, Sequence, Union

# The scale, reference and width in bits of the elements that are used, by their descriptors.
ELEMENTS = {
    1001: (0, 0, 7), 1002: (0, 0, 10), 1007: (0, 0, 10), 1008: (0, 0, 64), 1011: (0, 0, 72),
    4001: (0, 0, 12), 4002: (0, 0, 4), 4003: (0, 0, 6), 4004: (0, 0, 5), 4005: (0, 0, 6),
    4006: (0, 0, 6), 4086: (0, -8192, 15), 5001: (5, -9000000, 25), 5015: (5, -9000000, 25),
    6001: (5, -18000000, 26), 6015: (5, -18000000, 26), 7004: (-1, 0, 14), 7007: (0, -1000, 17),
    7010: (0, -1024, 16), 7030: (1, -4000, 17), 7032: (2, 0, 16), 7040: (1, 62000000, 22),
    8042: (0, 0, 18), 10004: (-1, 0, 14), 10035: (1, 62000000, 22), 10051: (-1, 0, 14),
    11001: (0, 0, 9), 11002: (1, 0, 12), 12101: (2, 0, 16), 12103: (2, 0, 16), 12163: (2, 0, 16),
    13003: (0, 0, 7), 15036: (3, 0, 19), 31001: (0, 0, 8), 31021: (0, 0, 6), 33007: (0, 0, 7),
    33039: (0, 0, 16), 1005: (0, 0, 17)}
MARK = -1  # It stands for the associated field of two bits that goes before an element.
WHEN_AND_WHERE = [4001, 4002, 4003, 4004, 4005, 4006, 5001, 6001]
LEVEL = [4086, 8042, 7004, 5015, 6015, 12101, 12103, 11001, 11002]
SOUNDING = [1001, 1002, *WHEN_AND_WHERE, 7030, 100000 + 1000 * len(LEVEL), 31001, *LEVEL]
AIRCRAFT = [1008, *WHEN_AND_WHERE, 7010, 11001, 11002, 12101]

Value = Union[float, str, None]
Report = Sequence[tuple[int, Value]]


def when_and_where(time: datetime, east: float, north: float) -> list[tuple[int, Value]]:
    return list(zip(WHEN_AND_WHERE, (*time.timetuple()[:6], north, east)))


def sounding(station: int, time: datetime, east: float, north: float, elevation: float,
             levels: Sequence[Sequence[Value]]) -> Report:
    """Each level has a value for each element of LEVEL."""
    return [(1001, station // 1000), (1002, station % 1000), *when_and_where(time, east, north),
            (7030, elevation), (31001, len(levels)),
            *(pair for level in levels for pair in zip(LEVEL, level))]


def bits(number: int, width: int) -> str:
    if not 0 <= number < 2 ** width:
        raise ValueError(f"{number} does not fit in {width} bits")
    return format(number, f"0{width}b") if width else ""


def coded(descriptor: int, value: Value) -> tuple[Optional[int], int]:
    scale, reference, width = ELEMENTS.get(descriptor, (0, 0, 2))
    if isinstance(value, str):
        return int.from_bytes(value.ljust(width // 8).encode(), "big"), width
    return None if value is None else round(value * 10 ** scale) - reference, width


def plain_bits(descriptor: int, value: Value) -> str:
    number, width = coded(descriptor, value)
    return bits(2 ** width - 1 if number is None else number, width)


def compressed_bits(descriptor: int, values: Sequence[Value]) -> str:
    """The least of the subsets' numbers, the width of the rest, and the rest of each."""
    if len(set(values)) == 1:
        return plain_bits(descriptor, values[0]) + bits(0, 6)
    width = coded(descriptor, values[0])[1]
    if isinstance(values[0], str):
        return bits(0, width) + bits(width // 8, 6) + "".join(
            plain_bits(descriptor, value) for value in values)
    numbers = [coded(descriptor, value)[0] for value in values]
    known = [number for number in numbers if number is not None]
    least, rest = min(known), (max(known) - min(known) + 1).bit_length()
    return bits(least, width) + bits(rest, 6) + "".join(
        bits(2 ** rest - 1 if number is None else number - least, rest) for number in numbers)


def section(body: bytes) -> bytes:
    body += b"\0" * (1 - len(body) % 2)
    return (len(body) + 3).to_bytes(3, "big") + body


def message(category: int, descriptors: Sequence[int], reports: Sequence[Report],
            is_compressed: bool = False, edition: int = 4, tables: int = 33) -> bytes:
    data = ("".join(compressed_bits(column[0][0], [value for _, value in column])
                    for column in zip(*reports)) if is_compressed
            else "".join(plain_bits(*pair) for report in reports for pair in report))
    data += "0" * (-len(data) % 8)
    origin = (bytes([0, 0, 7, 0, 0, 0, 0, category, 255, 0, tables, 0, 7, 227, 5, 17, 12, 0, 0])
              if edition == 4 else bytes([0, 0, 7, 0, 0, category, 0, tables, 0, 19, 5, 17, 12, 0]))
    codes = b"".join((one // 100000 << 14 | one // 1000 % 100 << 8 | one % 1000).to_bytes(2, "big")
                     for one in descriptors)
    layout = b"\0" + len(reports).to_bytes(2, "big") + bytes([128 + 64 * is_compressed]) + codes
    body = section(origin) + section(layout) + section(
        b"\0" + int("0" + data, 2).to_bytes(len(data) // 8, "big")) + b"7777"
    return b"BUFR" + (len(body) + 8).to_bytes(3, "big") + bytes([edition]) + body
