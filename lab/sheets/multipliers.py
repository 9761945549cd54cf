"""Finds "in thousands" or "× 100": the values may have been multiplied, or may need to be."""

import re

_FACTOR = r"(10{1,9}|1([,.' ]000)+|0[.,]0*1)(?![.,]?\d)"
# "10 x 10 cm" is a size, and "1.8 × 10^-5" a number of its own
_AFTER_NO_NUMBER = r'(?<![\w.])(?<![\dm"] )(?<!in )'
_BEFORE_NO_LENGTH = r"(?!\w)(?! ([cm]m|in)\b(?!/))"

_ANYWHERE = (
    r"\b(thousand|hundred|million|ten)(s|ths)\b|\b(in|per|[x×]) ?(thousand|hundred|million)\b",
    r"\b(tausend(e[nr]?|stel)?|tsd|hundertstel|milliers|milli.mes|centaines|millares|migliaia)\b",
    r"\b(en miles|milhares|duizend(en|tallen)|tusental|tys|тыс(яч\w*)?)\b|[(\[:] ?[千万천]",
    r"(?<![\w.,-])(?<!\d[ '’])['’]?000(['’]?s)?(?![\w.,/-])|\b10+['’]?s of\b|\b1000+['’]?s\b",
    rf"{_AFTER_NO_NUMBER}[x×*÷] ?{_FACTOR}(\^-?\d)?{_BEFORE_NO_LENGTH}",
    rf"\b(times|(multiplied|divided|scaled) by|multiplier|fa[ck]tor|units of|mal)\W+{_FACTOR}",
    rf"\b(multiply|divide)\b[^.]{{0,60}} by {_FACTOR}",
)
_IN_NOTES = (r"(?<![\w.,×*·])(?<![x×*·] )10(\^|\*\*)-?\d", rf"\bin {_FACTOR}(\W*$| \w+/)")
_IN_HEADINGS = (
    r"[x×*·⋅]\s?10|\b10+\s?[-^*]|\b10?e[-+]?\d|\be[-+]0\d\b|[(\[]\s?[\d.]|[(\[]k[)\]] ?[(\[]",
    rf"(?<!\d)/ ?{_FACTOR}|(\b(in|en)|,) {_FACTOR}(\W*$| ?[(\[]| \w+/)|\b{_FACTOR} ?[x×](?!\w| \d)",
    r"\b(thousand|hundred|million)\b|\b1000+ \w+/",
)

NAME = re.compile(r"\W*(multiplier|(scal(e|ing) ?)?(fa[ck]tor)?|exponent)\W*", re.IGNORECASE)
"""Of a column that gives each row's."""
IN_HEADING = re.compile("|".join(_ANYWHERE + _IN_HEADINGS), re.IGNORECASE)
IN_NOTE = re.compile("|".join(_ANYWHERE + _IN_NOTES), re.IGNORECASE)
"""A note holds many numbers that multiply nothing, so it must be plainer than a heading."""
