"""One heading for each column, from the rows above the data."""

import re

from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.sheet import cell_at
from rainportal.formats.cells.values import number_in
from rainportal.formats.times.date_formats import clock_spelling, shape_of

_TIME_PARTS = re.compile(r"(?:観測|date )?[年月日時分刻間]+ ?|date (?:day|hour)")


def take_headings(
    titles: list[list[str]], sample: list[list[str]], anchor: int
) -> tuple[list[str], int | None]:
    """The headings, and how many there are. Rows that continue them are taken off the titles."""
    columns = max(map(len, sample))
    while titles and all(re.fullmatch(r"[-=_+#: ]*|[0-9]+[sdn]", text) for text in titles[-1]):
        titles.pop()
    # Comments may stand between the headings and the data.
    while len(titles) > 1 and titles[-1][0].startswith("#") and len(titles[-1]) < 2:
        titles.pop()
    _lower_headings(titles, columns, anchor)
    if titles and all(number_in(cell_at(titles[-1], column)) is not None for column in range(anchor + 1)):
        return [""] * columns, None
    if not titles or (len(titles[-1]) < 2 and columns > 1 and not vocabulary.TIME.fill(titles[-1][0])):
        return [""] * columns, None
    names = list(titles[-1])
    names[0] = names[0].lstrip("# ") or names[0]
    if names[0] == "#" and len(names) > columns:
        del names[0]
    if len(names) == 1 < columns and len(titles) > 1 and len(titles[-2]) == columns:
        titles.pop()  # As pandas writes a named index: on a row of its own, under the columns' names.
        names += titles[-1][1:]
    elif (depth := _tiers(titles, anchor)) > 1:
        names = _merged(titles[-depth:])
        del titles[1 - depth :]
    elif len(titles) > 1 and _continues(names, titles[-2], anchor):
        titles.pop()
        upper = titles[-1]
        names = [
            f"{cell_at(upper, i)} {cell_at(names, i)}".strip() for i in range(max(len(upper), len(names)))
        ]
    clocked = all(clock_spelling(shape_of(cell_at(row, anchor + 1))) for row in sample)
    if clocked and len(names) == columns - 1 and not vocabulary.TIME.found_in(cell_at(names, anchor + 1)):
        names.insert(anchor + 1, "")  # Spaces part the cells, and so the date from its time.
    return names + [""] * (columns - len(names)), len(names)


def _lower_headings(titles: list[list[str]], columns: int, anchor: int) -> None:
    """Short rows that describe the columns may stand under the headings. They are titles."""
    if (
        not titles
        or len(titles[-1]) >= columns
        or not cell_at(titles[-1], anchor)
        or any(map(vocabulary.TIME.fill, titles[-1][: anchor + 1]))
    ):
        return
    for at in range(max(0, len(titles) - 8), len(titles) - 2):
        if len(titles[at]) >= columns and vocabulary.TIME.fill(titles[at][anchor]):
            titles.append(titles.pop(at))
            return


def _tiers(titles: list[list[str]], anchor: int) -> int:
    """How many rows the headings take, where only the first of them names the time."""
    for depth, row in enumerate(titles[:-6:-1], 1):
        # A cell that spans the rows of headings may be written in each of them.
        if (text := cell_at(row, anchor)) and not (
            depth < len(titles) and text == cell_at(titles[-depth - 1], anchor)
        ):
            bare = re.sub(r"[(\[].*", "", vocabulary.folded(text))
            timed = (
                vocabulary.TIME.fill(bare)
                or vocabulary.PARTS["year"].fill(bare)
                or _TIME_PARTS.fullmatch(bare)
            )
            return depth if timed and len(row) > 1 else 1
    return 1


def _merged(tiers: list[list[str]]) -> list[str]:
    """A merged cell heads the columns under it, but is written in the first of them alone."""
    names, previous = [], [""] * len(tiers)
    for column in range(max(map(len, tiers))):
        cells = [cell_at(row, column) for row in tiers]
        first = next((tier for tier, text in enumerate(cells) if text), 0)
        previous = previous[:first] + cells[first:]
        # pandas numbers a heading that comes again.
        names.append(" ".join(dict.fromkeys(re.sub(r"(?<=\D)\.\d+$", "", text) for text in previous if text)))
    return names


def _continues(lower: list[str], upper: list[str], anchor: int) -> bool:
    """Whether the last row of headings only gives units or the element, under a row of names."""
    values = [text for text in lower[anchor + 1 :] if text]
    if len(upper) < len(lower) or upper[0].startswith("#") or not values:
        return False
    own_time = vocabulary.TIME.found_in(cell_at(lower, anchor)) and not vocabulary.TIME.found_in(
        cell_at(upper, anchor)
    )
    if own_time:
        elements = not cell_at(upper, anchor) and any(map(vocabulary.NOT_RAIN.fill, upper))
        return len(values) > 1 and (len(set(values)) == 1 or elements)
    above = cell_at(upper, anchor)
    headed = (
        vocabulary.TIME.found_in(above)
        or vocabulary.PARTS["year"].fill(above)
        or not above + cell_at(lower, anchor)
    )
    return headed and any(vocabulary.unit_in(text) or vocabulary.NOT_RAIN.fill(text) for text in values)
