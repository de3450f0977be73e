"""How wide a piece of display mathematics is, in points at a 10 pt font. It errs on the wide side."""

import re

COLUMN = 225.0  # points: one column of a two-column paper
LETTER = 5.0  # points: a letter of text, on average
TERMINAL = 100  # characters

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_WIDTHS = (
    dict.fromkeys(("+", "-", r"\times", r"\pm"), 12.3)
    | dict.fromkeys(("=", "<", ">", r"\approx", r"\le", r"\ge", r"\leq", r"\geq", r"\sim", r"\to"), 13.4)
    | {r"\mapsto": 15.6}
    | dict.fromkeys(("(", ")", "[", "]", "l", "i", "t", "!", "|", "'", "."), 3.9)
    | dict.fromkeys((r"\biggl", r"\biggr", r"\left", r"\right"), 4.4)
    | dict.fromkeys(
        (r"\tilde", r"\hat", r"\mathrm", r"\mathit", r"\text", r"\operatorname", r"\limits", "&"), 0.0
    )
    | {
        "m": 8.8,
        "w": 7.4,
        "M": 10.8,
        "W": 10.8,
        ",": 4.5,
        ";": 4.5,
        r"\,": 1.7,
        r"\cdot": 7.3,
        r"\quad": 10.0,
    }
    | {r"\min": 18.4, r"\max": 20.3, r"\log": 16.2, r"\exp": 18.7, r"\sqrt": 10.0, r"\infty": 10.0}
    | {r"\int": 12.0, r"\dots": 15.0, r"\ldots": 15.0, r"\lim": 17.3}
)
_SCRIPT = 0.82
_UNSPACED = dict.fromkeys(("+", "-", "="), 7.6)  # scripts have no space around operators


def width(latex: str) -> float:
    tokens = _TOKEN.findall(latex)[::-1]
    total = 0.0
    while tokens:
        total += _item(tokens, script=False)
    return total


def _item(tokens: list[str], script: bool) -> float:
    """Takes one symbol or group, with its scripts, off the end of the reversed `tokens`."""
    token = tokens.pop()
    own = _nucleus(token, tokens, script)
    scripts = 0.0
    while tokens and tokens[-1] in ("^", "_"):
        tokens.pop()
        scripts = max(scripts, _SCRIPT * _nucleus(tokens.pop(), tokens, script=True) + 0.5)
    return max(14.5, scripts) + 3.4 if token in (r"\prod", r"\sum") else own + scripts


def _nucleus(token: str, tokens: list[str], script: bool) -> float:
    if token == "{":
        total = 0.0
        while tokens[-1] != "}":
            total += _item(tokens, script)
        tokens.pop()
        return total
    if token in (r"\frac", r"\binom"):
        sides = [_nucleus(tokens.pop(), tokens, script) for _ in range(2)]
        return max(sides) + (2.4 if token == r"\frac" else 14.8)
    if script and token in _UNSPACED:
        return _UNSPACED[token]
    return _WIDTHS.get(token, 5.0 if token.isdigit() else 8.0 if token.isupper() else 5.8)
