"""The Japanese catalogue is whole. `make translations` lists what fails here, and docs/languages.md says what to do."""

import gettext

import polib
import pytest

from tools.translations import catalogue
from tools.translations.extraction import extract
from tools.translations.found import Message


@pytest.fixture(scope="module")
def product():
    return extract(catalogue.CHECKOUT)


@pytest.fixture(scope="module")
def japanese():
    return catalogue.load()


def test_every_message_is_translated(japanese, product):
    assert Message("Design storm") in product.files_of
    assert catalogue.untranslated(japanese, product) == []


def test_no_entry_is_obsolete(japanese, product):
    assert catalogue.obsolete(japanese, product) == []


def test_every_translation_keeps_its_placeholders(japanese):
    assert catalogue.mismatched(japanese) == []


def test_all_wording_can_be_translated(product):
    assert product.faults == []


def test_the_compiled_catalogue_is_that_of_the_source(japanese):
    assert catalogue.COMPILED.read_bytes() == japanese.to_binary(), "Run `make translations`."
    with catalogue.COMPILED.open("rb") as file:
        assert gettext.GNUTranslations(file).gettext("Design storm") == "計画降雨波形"


# The checks themselves


@pytest.fixture
def extracted(tmp_path):
    def of(name, source):
        path = tmp_path / "rainportal" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source, encoding="utf-8")
        return extract(tmp_path)

    return of


def test_every_way_of_wording_in_python_is_found(extracted):
    found = extracted(
        "study.py",
        """
class Deeper(Derived): ...
class Derived(InputError): ...
class Fixed(Notice):
    def __init__(self, count):
        super().__init__("code", "own {count}", count=count)

raise Deeper("derived")
Fixed(count)
Notice("code", "notice" " in two parts", cause=Text("one" if x else "other"))
messages.phrase("phrase")
Field(1, title="title", description="description")
_("lazy"), gettext(label), pgettext_lazy("verb", "Run"), ngettext("day", "days", n)
""",
    )
    plain = [
        "own {count}",
        "derived",
        "notice in two parts",
        "one",
        "other",
        "phrase",
        "title",
        "description",
    ]
    assert set(found.files_of) == {
        *map(Message, [*plain, "lazy"]),
        Message("Run", context="verb"),
        Message("day", plural="days"),
    }
    assert found.faults == []


def test_every_way_of_wording_in_a_template_is_found(extracted):
    found = extracted(
        "templates/page.html",
        """<p title="{% translate 'It is "wet"' %}">{% translate "Run" context "verb" %} {{ depth }} mm</p>
        {% blocktranslate count n=days %}{{ n }} day{% plural %}{{ n }} days{% endblocktranslate %}
        {% include "form.html" with label=_("Save") %}{% translate "90% band" %}
        {# a remark #}<code>min_years</code><b translate="no">Gumbel</b>""",
    )
    assert set(found.files_of) == {
        *map(Message, ['It is "wet"', "Save", "90%% band"]),
        Message("Run", context="verb"),
        Message("%(n)s day", plural="%(n)s days"),
    }
    assert found.faults == []


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("study.py", 'InputError(f"No {name}.")'),
        ("study.py", 'Notice("code", "No " + name)'),
        ("study.py", "Text(template)"),
        ("study.py", 'Text("Known" if x else sentence)'),
        ("study.py", 'gettext("No %s." % name)'),
        ("study.py", 'Field(title=f"Depth ({unit})")'),
        ("templates/page.html", "<p>{{ count }} stations</p>"),
        ("templates/page.html", '<input placeholder="Search">'),
        ("templates/page.html", '<input type="submit" value="Save">'),
        ("templates/page.html", '{{ name|default:"none" }}'),
        ("templates/mail.txt", "{% blocktranslate %}Done.{% endblocktranslate %} Goodbye."),
    ],
)
def test_wording_that_cannot_be_translated_is_named_with_its_line(extracted, name, line):
    (fault,) = extracted(name, f"\n{line}\n").faults
    assert fault.startswith(f"rainportal/{name}:2: ")


@pytest.mark.parametrize(
    ("text", "translation", "fits"),
    [
        ("{a} of {b:.1f}", "{b:.1f}中{a}", True),
        ("%(a)d of %(b)s, 90%%", "%(b)s中%(a)d、90%%", True),
        ("{a} of {b:.1f}", "{b:.0f}中{a}", False),
        ("{a} of {b}", "{a}", False),
        ("{a}", "{a}}", False),
        ("%(a)d", "%(a)s", False),
        ("%(a)d percent", "%(a)d%です", False),
        ("%s of %d", "%d中%s", False),
        ('<a href="%(url)s">Go</a>', "%(url)s", False),
    ],
)
def test_placeholders_may_move_but_not_change(text, translation, fits):
    entries = polib.POFile()
    entries.append(polib.POEntry(msgid=text, msgstr=translation))
    assert catalogue.mismatched(entries) == ([] if fits else [text])


def test_an_update_keeps_translations_and_shows_what_is_left(extracted):
    entries = polib.POFile()
    entries.extend([polib.POEntry(msgid="Rain", msgstr="雨"), polib.POEntry(msgid="Snow", msgstr="雪")])
    entries.append(polib.POEntry(msgid="Hail", msgstr="雹", flags=["fuzzy"]))
    found = extracted("study.py", 'phrase("Rain"), phrase("Hail"), phrase("Fog")')
    catalogue.update(entries, found)
    assert sorted(catalogue.untranslated(entries, found)) == ["Fog", "Hail"]
    assert catalogue.obsolete(entries, found) == ["Snow"]
    assert '#: rainportal/study.py\nmsgid "Rain"\nmsgstr "雨"' in str(entries)
