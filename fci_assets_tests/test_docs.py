"""The manual's snippets run, its links lead somewhere, and it leaves no setting out."""

import re
import tomllib
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

from fci_assets.cli import app
from fci_assets.spec.load import load_spec
from fci_assets.spec.model import Spec
from fci_assets.spec.operations import Rule
from fci_assets.studies import settings_of
from fci_assets.studies.registry import KINDS
from fci_assets_tests.manual import PAGES, ROOT, commands, fenced, with_data


@pytest.mark.parametrize("page", [page for page in PAGES if fenced("python", page)])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in fenced("python", page):
        exec(compile(code, page, "exec"), names)
    assert names


def test_the_toml_examples_are_valid_and_those_that_extend_a_preset_load(tmp_path):
    for code in fenced("toml"):
        if "extends" in tomllib.loads(code):
            (tmp_path / "example.toml").write_text(code, encoding="utf-8")
            spec = load_spec(tmp_path / "example.toml")
            assert spec.sources
            assert settings_of(spec).keys() == spec.studies.keys()


@pytest.mark.parametrize("arguments", commands(), ids=lambda arguments: " ".join(arguments)[:50])
def test_each_command_has_real_options_presets_and_studies(arguments, tmp_path):
    name, *rest = with_data(arguments, tmp_path)
    given = typer.main.get_command(app).commands[name].make_context(name, rest).params
    for preset in filter(None, [given.get("name"), *(given.get("names") or ())]):
        if not preset.endswith(".toml"):
            assert set(given.get("studies") or ()) <= load_spec(preset).studies.keys()
    assert given


@pytest.mark.parametrize("preset", ["de", "za", "is"])
def test_a_preset_s_page_runs_on_its_publishers_files(fci, reference_data, home, preset):
    [first, *_] = [each for each in commands(f"docs/presets/{preset}.md") if "--data" in each]
    result = fci(*with_data(first, reference_data / preset))
    assert result.status == 0, result.err
    assert home.report(preset).exists()


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page, text in PAGES.items():
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
            name, _, anchor = link.partition("#")
            path = (ROOT / page).parent / name if name else ROOT / page
            headings = (
                re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
                if anchor and path.exists()
                else []
            )
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not path.exists() or (anchor and anchor not in anchors):
                broken.append((page, link))
    assert broken == []


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    else:
        for inner in get_args(kind):
            yield from keys_of(inner)


def test_every_key_of_the_spec_and_every_rule_is_in_the_manual():
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", "\n".join(PAGES.values()), re.S))
    models = [Spec, *(kind.settings for kind in KINDS.values())]
    names = {*get_args(Rule), *KINDS, *(key for model in models for key in keys_of(model))}
    assert names - set(re.findall(r"\w+", code)) == set()
