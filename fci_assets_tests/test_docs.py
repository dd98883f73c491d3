"""The manual's snippets run, its links lead somewhere, and it leaves no setting out."""

import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from fci_assets.spec.load import load_spec
from fci_assets.spec.model import Spec
from fci_assets.spec.operations import Rule
from fci_assets.spec.studies import kinds, settings_class

ROOT = Path(__file__).parent.parent
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
}


def fenced(language, *pages):
    texts = (PAGES[page] for page in pages or PAGES)
    return [code for text in texts for code in re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)]


@pytest.mark.parametrize("page", [page for page in PAGES if fenced("python", page)])
def test_the_python_examples_run(page):
    names = {}
    for code in fenced("python", page):
        exec(compile(code, page, "exec"), names)
    assert names


def test_the_toml_examples_are_valid_and_those_that_extend_a_preset_load(tmp_path):
    for code in fenced("toml"):
        if "extends" in tomllib.loads(code):
            (tmp_path / "example.toml").write_text(code, encoding="utf-8")
            assert load_spec(tmp_path / "example.toml").sources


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
    models = [Spec, *(settings_class(kind, {}) for kind in kinds())]
    names = {*get_args(Rule), *kinds(), *(key for model in models for key in keys_of(model))}
    assert names - set(re.findall(r"\w+", code)) == set()
