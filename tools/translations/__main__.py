"""Update and compile the catalogue, and list what is left to do."""

import sys

from tools.translations import catalogue
from tools.translations.extraction import extract


def main() -> int:
    extraction, japanese = extract(catalogue.CHECKOUT), catalogue.load()
    catalogue.update(japanese, extraction)
    catalogue.save(japanese)
    left = {
        "Cannot be translated": extraction.faults,
        "Not translated": catalogue.untranslated(japanese, extraction),
        "No longer used, so delete its #~ lines": catalogue.obsolete(japanese, extraction),
        "Placeholders differ": catalogue.mismatched(japanese),
    }
    for heading, lines in left.items():
        for line in lines:
            print(f"{heading}: {line}")
    print(f"{len(japanese.translated_entries())} of {len(extraction.files_of)} messages are translated.")
    return int(any(left.values()))


if __name__ == "__main__":
    sys.exit(main())
