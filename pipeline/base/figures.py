"""Numbers as people read them."""

import math


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def figure(value: float, digits: int = 4, scale: float | None = None) -> str:
    """To some significant digits of `scale`, by default its own. A whole part is kept whole."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    size = abs(value if scale is None or not math.isfinite(scale) else scale)
    if not value or not size:
        return f"{value:z.{digits}g}"
    if not 1e-4 <= size < 1e15:
        return f"{value:.{digits - 1}e}"
    return f"{value:z,.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"


def byte_size(count: float) -> str:
    scale, unit = next(
        multiple
        for multiple in ((1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1, "bytes"))
        if count >= multiple[0]
    )
    return f"{count / scale:,.{0 if count >= 10 * scale else 1}f} {unit}"
