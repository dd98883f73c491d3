"""Secrets come from the environment, and are kept out of logs, messages and stored replies."""

import logging
import os
import re
from urllib.parse import quote, quote_plus

from fci_assets.errors import DataError

HIDDEN = "***"
_PLACEHOLDER = re.compile(r"\$\{(\w+)\}")
_USER_AND_PASSWORD = re.compile(r"(?<=://)[^/@\s]+@")
_SECRET_PARAMETER = re.compile(
    r"(?i)([?&](?:\w*api[-_]?key|\w*token|\w*secret|password|sig(?:nature)?)=)[^&\s\"']+"
)
_SHORTEST_IN_DATA = 12
"""A shorter value, such as a year, may also stand in a reply as data."""

_seen: set[str] = set()


def secret(variable: str) -> str | None:
    """The variable's value, which is hidden from now on."""
    value = os.environ.get(variable, "").strip()
    if value:
        _seen.update({value, quote(value, safe=""), quote_plus(value)})
    return value or None


def with_secrets(url: str) -> str:
    """The address with each ${NAME} replaced by that environment variable."""

    def value(placeholder: re.Match[str]) -> str:
        if (found := secret(placeholder[1])) is None:
            raise DataError(f"the address needs the environment variable {placeholder[1]}, which is not set.")
        return quote(found, safe="")

    return _PLACEHOLDER.sub(value, url)


def hidden(text: str) -> str:
    for value in sorted(_seen, key=len, reverse=True):
        text = text.replace(value, HIDDEN)
    return _SECRET_PARAMETER.sub(rf"\1{HIDDEN}", _USER_AND_PASSWORD.sub("", text))


def hidden_in_reply(content: bytes) -> bytes:
    """A reply as it came, unless the service echoed a secret."""
    for value in sorted(_seen, key=len, reverse=True):
        if len(value) >= _SHORTEST_IN_DATA:
            content = content.replace(value.encode(errors="replace"), HIDDEN.encode())
    return content


def _hide_in_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = hidden(record.getMessage()), ()
    return True


# httpx logs each address that it requests, and httpcore each header, among them a redirect's target.
for _name in ("httpx", "httpcore.http11"):
    logging.getLogger(_name).addFilter(_hide_in_record)
