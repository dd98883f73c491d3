"""What a service says when it sends something other than data."""

import html
import json
import re

from fci_assets.sources.attempt import quoted

_MESSAGE_FIELDS = ("error_message", "detail", "message", "error", "errors", "label", "title")
_WIDTH = 200


def is_web_page(content: bytes) -> bool:
    start = content[:2000].lstrip().lower()
    return start.startswith(b"<") and bool(
        re.search(rb"<(!doctype html|html|head|body|h1|title)[\s>]", start)
    )


def json_message(reply: object) -> str | None:
    if isinstance(reply, list):
        return json_message(reply[0]) if reply else None
    if isinstance(reply, dict):
        return next(filter(None, (json_message(reply.get(field)) for field in _MESSAGE_FIELDS)), None)
    return reply if isinstance(reply, str) else None


def complaint(content: bytes) -> str:
    """The gist of an error reply in JSON, XML, HTML or plain text, in quotes, or nothing."""
    text = content[:20_000].decode(errors="replace")
    try:
        text = json_message(json.loads(text)) or text
    except (ValueError, RecursionError):
        title = re.search(r"(?is)<title>([^<]+)</title>", text)
        text = html.unescape(title[1] if title else re.sub(r"<[^<>]*>", " ", text))
    return quoted(" ".join(text.split()), _WIDTH) if text.strip() else ""
