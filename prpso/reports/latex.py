"""Tables as LaTeX that pdflatex compiles, whatever their texts hold."""

import unicodedata

from prpso.reports.parts import Section, Table

_LONG_TABLE_ROWS = 45
# TeX refuses a box of more than about five metres, and a line of more than 200,000 characters.
_MAX_CELL_CHARACTERS = 300
_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    **dict.fromkeys("\n\r\t", " "),
}
_LETTERS = "ßøØæÆœŒłŁ"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\begin{document}
\scriptsize"""


def escaped(text: str) -> str:
    return "".join(map(_character, text))


def _character(character: str) -> str:
    """One that LaTeX's default fonts lack is given by its code point."""
    if character in _SPECIAL or character in _LETTERS or " " <= character <= "~":
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and marks and all(mark in _ACCENTS for mark in marks):
        return "".join(f"\\{_ACCENTS[mark]}{{" for mark in reversed(marks)) + letter + "}" * len(marks)
    return f"{{[U+{ord(character):04X}]}}"


def _is_long(table: Table) -> bool:
    return len(table.frame) > _LONG_TABLE_ROWS


def table_text(table: Table) -> str:
    is_long, shown = _is_long(table), table.shown
    environment = "longtable" if is_long else "tabular"
    alignment = "".join("l" if decimals is None else "r" for _, decimals in shown.values())
    lines = [
        f"% {escaped(table.title)}. Needs booktabs{' and longtable' * is_long}.",
        rf"\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        *_group_lines(table),
        " & ".join(escaped(heading) for heading, _ in shown.values()) + r" \\",
        r"\midrule" + r" \endhead" * is_long,
    ]
    for row, cells in enumerate(table.cells()):
        texts = (
            escaped(cell[:_MAX_CELL_CHARACTERS]) + r"\ldots" * (len(cell) > _MAX_CELL_CHARACTERS)
            for cell in cells
        )
        marked = (
            rf"\textbf{{{text}}}" if (row, key) in table.bold else text
            for key, text in zip(shown, texts, strict=True)
        )
        lines.append(" & ".join(marked) + r" \\")
    return "\n".join([*lines, r"\bottomrule", rf"\end{{{environment}}}", ""])


def _group_lines(table: Table) -> list[str]:
    headings, rules, column = [], [], 1
    for name, width in table.spans:
        headings.append(rf"\multicolumn{{{width}}}{{c}}{{{escaped(name)}}}")
        rules += [rf"\cmidrule(lr){{{column}-{column + width - 1}}}"] * bool(name)
        column += width
    return [" & ".join(headings) + r" \\", "".join(rules)] if headings else []


def document_text(sections: list[Section]) -> str:
    """A document with every table, to be compiled in the report's folder."""
    lines = [_PREAMBLE]
    for section in sections:
        lines += [rf"\section*{{{escaped(section.title)}}}", escaped(section.lead), ""]
        for table in (part for part in section.parts if isinstance(part, Table)):
            included = rf"\input{{tables/{table.name}.tex}}"
            lines.append(rf"\subsection*{{{escaped(table.title)}}}")
            lines += [included if _is_long(table) else rf"\fitted{{{included}}}", "", escaped(table.note), ""]
    return "\n".join([*lines, r"\end{document}", ""])
