"""The manual's pages, and the code in them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
}


def fenced(language, *pages):
    texts = (PAGES[page] for page in pages or PAGES)
    return [code for text in texts for code in re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)]


def commands(*pages):
    """The arguments of each `fci` that starts a line, and of each one in the text that names its --data."""
    found = []
    for text in (PAGES[page] for page in pages or PAGES):
        found += re.findall(r'^fci ((?:"[^"]*"|[^\n|>"])+)', text, re.M)
        found += re.findall(r"`fci ([^`]+ --data [^`]+)`", text)
    return [shlex.split(command, comments=True) for command in found]


def with_data(arguments, folder):
    """With a real folder in place of the one that the manual names."""
    return [
        str(folder) if before == "--data" else each
        for before, each in zip(["", *arguments], arguments, strict=False)
    ]
