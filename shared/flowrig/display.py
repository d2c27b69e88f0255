"""Numbers for people: an uncertainty has two significant digits, and its value is rounded to match."""

from decimal import Decimal


def rounded(value: float, uncertainty: float) -> tuple[str, str]:
    """The value and its uncertainty as text.

    >>> rounded(1400.494763, 0.14773)
    ('1400.49', '0.15')
    >>> rounded(100127.3, 996)
    ('100100', '1000')
    """
    if uncertainty == 0:
        return f"{value:.9g}", "0"
    shown = Decimal(f"{uncertainty:.1e}")
    places = 1 - shown.adjusted()
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}", f"{shown:f}"


def percent(fraction: float) -> str:
    """A fraction in per cent, to two significant digits.

    >>> percent(0.00009)
    '0.0090 %'
    """
    return f"{Decimal(f'{100 * fraction:.1e}'):f} %"


def against(figure: float, limit: float) -> str:
    """A figure beside the limit that it passed, with digits enough to tell them apart.

    >>> against(0.0000901, 0.00009)
    '0.00901 %, limit 0.009 %'
    """
    digits = next((n for n in range(2, 8) if float(f"{figure:.{n - 1}e}") > limit), 8)
    return f"{Decimal(f'{100 * figure:.{digits - 1}e}'):f} %, limit {100 * limit:g} %"


def en_text(en: float | None) -> str:
    """An E_n, with digits enough to show that it is over 1.

    >>> en_text(0.996), en_text(-1.004), en_text(-0.001), en_text(None)
    ('1.00', '-1.004', '0.00', '')
    """
    if en is None:
        return ""
    places = next((n for n in range(2, 6) if abs(en) <= 1 or abs(round(en, n)) > 1), 6)
    return f"{en:z.{places}f}"
