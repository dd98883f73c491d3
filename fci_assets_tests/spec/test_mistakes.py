import pytest

from fci_assets.errors import UsageError
from fci_assets.spec.load import load_spec, preset_names
from fci_assets.studies import settings_of


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("title =", "titel =", 'acme.toml, index.titel: this key is unknown. Did you mean "title"?'),
        (
            'id = "acme"',
            'id = "ac me"',
            'acme.toml, index.id: "ac me" must be letters, digits and underscores',
        ),
        ('id = "acme"', "", "acme.toml, index.id: this key is required."),
        ('"2002-01"', '"January 2002"', 'index.start: "January 2002" is not a month.'),
        (
            'anchor = "baa"',
            'anchor = "ba"',
            'anchor: this block has no indicator named "ba". Did you mean "baa"?',
        ),
        ("yoy(", "yoyo(", "acme.toml, blocks.money_and_credit.indicators.loans: "),
        ('"BAA - AAA"', '"BAA - "', "acme.toml, blocks.credit_risk.indicators.quality: "),
        ('"BAA - AAA"', '"__import__(1).system(2)"', "acme.toml, blocks.credit_risk.indicators.quality: "),
        (
            "[1, 3]",
            "[0, 3]",
            "acme.toml, forecast.horizons[1]: this must be greater than or equal to 1, not 0.",
        ),
        ('"rw"', '"rww"', 'forecast.models[1]: "rww" is not a choice. Did you mean "rw"?'),
        ("[[sources]]", '[[sources]]\ndate_format = "%Y %W"', "date_format: a date format cannot number"),
        ("id = ", "id =\u00a0", "The character there is no-break space."),
        ('"acme"', "“acme”", "The character there is left double quotation mark."),
        ("[[sources]]", "[sources]", "acme.toml, sources: write each as [[sources]]."),
        ("[forecast]", "[forecast", "acme.toml, line 20, column 10: this is not valid TOML"),
        ("[forecast]", '[schedule]\ntimezone = "Europe/Berlim"\n[forecast]', 'Did you mean "Europe/Berlin"?'),
        ("[forecast]", '[schedule]\ncron = "monthly"\n[forecast]', 'schedule.cron: "monthly" is not a cron'),
        ("[forecast]", "[series.LOAN]\nlag = 3\n[forecast]", 'series named "LOAN". Did you mean "LOANS"?'),
        ("[forecast]", "[studies.svarr]\n[forecast]", "acme.toml, studies: svarr is of no known kind."),
    ],
)
def test_a_mistake_is_placed_by_file_and_key(acme, old, new, message):
    acme.configure(mistake=(old, new))
    with pytest.raises(UsageError) as error:
        settings_of(load_spec(acme.spec))
    assert message in str(error.value)


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_named_by_its_id(name):
    spec = load_spec(name)
    assert spec.id == name
    assert settings_of(spec).keys() == spec.studies.keys()


def test_a_spec_extends_another_from_any_folder(acme, tmp_path):
    child = tmp_path / "elsewhere" / "child.toml"
    child.parent.mkdir()
    child.write_text(
        'extends = "../acme.toml"\n[index]\nid = "child"\n[blocks]\nmoney_and_credit = false\n'
        'credit_risk.indicators.aaa = "AAA - GS10"\n'
    )
    spec = load_spec(child)
    assert (spec.id, spec.index.start, list(spec.blocks)) == ("child", "2002-01", ["credit_risk"])
    assert list(spec.blocks["credit_risk"].indicators) == ["baa", "quality", "aaa"]
    assert spec.sources[0].file == str(tmp_path / "rates.csv")


def test_specs_cannot_extend_in_a_circle(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "a.toml"')
    with pytest.raises(UsageError, match="would extend itself"):
        load_spec(tmp_path / "a.toml")


def test_the_hash_follows_the_settings_and_not_the_comments(acme):
    first = load_spec(acme.spec).sha256
    acme.configure("# a remark\n")
    assert load_spec(acme.spec).sha256 == first
    acme.configure("[monitor]\ntight = 1.5\n")
    assert load_spec(acme.spec).sha256 != first


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_saved_by_notepad_loads(acme, encoding):
    expected = load_spec(acme.spec).sha256
    acme.spec.write_bytes(acme.spec.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_spec(acme.spec).sha256 == expected
