"""The frame of a list's table, so that a template writes only its headings and its rows."""

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

register = template.Library()


@register.simple_block_tag
def table(content: SafeString, *headings: str, figures: str = "") -> SafeString:
    """`figures` numbers the columns that hold them, from 1. An empty heading stands over buttons."""
    cells = ((_cell(heading, str(place) in figures.split()),) for place, heading in enumerate(headings, 1))
    return format_html(
        '<div class="scroll" tabindex="0"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>',
        format_html_join("", "{}", cells),
        content,
    )


def _cell(heading: str, of_figures: bool) -> SafeString:
    if not heading:
        return SafeString("<td></td>")
    return format_html('<th scope="col" class="{}">{}</th>', "number" * of_figures, heading)
