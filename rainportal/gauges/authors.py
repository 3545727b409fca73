"""Authors' names as a reader sees them."""

from django.utils.translation import gettext

from analysis.messages import phrase

_CHANNELS = {
    " (command line)": phrase("{name} (command line)"),
    " (schedule)": phrase("{name} (schedule)"),
    " (watched folder)": phrase("{name} (watched folder)"),
}


def worded(stored: str) -> str:
    """Who asked for a run or made a change. What is not an account is stored with its channel, in English."""
    for ending, template in _CHANNELS.items():
        if stored.endswith(ending):
            return gettext(template).format(name=stored.removesuffix(ending))
    return stored
