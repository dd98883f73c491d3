"""HTTP with time-outs, bounded retries and a size limit."""

import os
import threading
import time
from collections.abc import Callable, Mapping
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from typing import NamedTuple
from urllib.parse import quote, urlencode

import httpx
import tenacity

from fci_assets import __version__
from fci_assets.errors import DataError
from fci_assets.sources import limits
from fci_assets.sources.certificates import UNTRUSTED, trusted
from fci_assets.sources.credentials import hidden, hidden_in_reply
from fci_assets.sources.formats.faults import complaint
from fci_assets.sources.providers.pacing import Rate, pacer_for
from fci_assets.sources.series import RawFile
from fci_assets.spec.source import Source

LONGEST_WAIT = 65.0
"""A service that asks for a longer pause counts as down for this run."""
_TIMEOUTS_FOR_A_WHOLE_REPLY = 10
_WORTH_RETRYING = {408, 423, 425, 429, 500, 502, 503, 504}
_BACKOFF = tenacity.wait_exponential(multiplier=0.5, max=15) + tenacity.wait_random(0, 0.1)


class Manners(NamedTuple):
    """How a service wants to be asked, and what to tell the user when it will not answer."""

    rate: Rate | None = None
    gives_name: bool = True
    """False for a site that leaves a program's own name unanswered, but serves the HTTP library's."""
    if_refused: str = "The service refuses this client; save its files from a browser and use --data"
    if_silent: str = "Raise the source's `timeout`, or save its files from a browser and use --data"


class RequestError(DataError):
    def __init__(
        self,
        cause: str,
        *,
        transient: bool = False,
        whole_service: bool = False,
        pause: float | None = None,
        status: int | None = None,
        advice: str = "",
    ) -> None:
        super().__init__(cause)
        self.transient = transient
        self.whole_service = whole_service
        """Whether a request for another series would fare no better."""
        self.pause = pause
        self.status = status
        self.advice = advice


class Web:
    """The connection of one source to its service, made when first needed. Threads may share it."""

    def __init__(self, source: Source, manners: Manners) -> None:
        self._source, self._manners = source, manners
        self._outages: dict[str, str] = {}
        self._quiet_until = 0.0
        self._opened: httpx.Client | None = None
        self._opening = threading.Lock()

    def base(self, public: str) -> str:
        """The source's own address, or else the environment's, or else the public one."""
        chosen = self._source.base_url or os.environ.get(f"FCI_{str(self._source.provider).upper()}_URL")
        return (chosen or public).rstrip("/")

    def close(self) -> None:
        if self._opened:
            self._opened.close()

    def _client(self) -> httpx.Client:
        timeout = self._source.timeout
        with self._opening:
            try:
                self._opened = self._opened or httpx.Client(
                    timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
                    verify=trusted(),
                    follow_redirects=True,
                    headers={"User-Agent": f"fci-assets/{__version__}"} if self._manners.gives_name else None,
                )
            except (OSError, ValueError, ImportError, httpx.InvalidURL) as error:
                raise RequestError(f"the proxy or certificate settings cannot be used ({error}).") from None
            return self._opened

    def fetch(
        self,
        name: str,
        url: str,
        *,
        params: Mapping[str, object] | None = None,
        accept: str = "*/*",
        post: object = None,
        retries: int | None = None,
        progress: Callable[[int, int], object] | None = None,
    ) -> RawFile:
        """The body of a successful reply.

        Parameters that are None are left out, and `post` is sent as JSON. `progress` hears how many
        megabytes have come, and of how many.
        """
        if given := {key: value for key, value in (params or {}).items() if value is not None}:
            url += "?" + urlencode(given, safe=",/()", quote_via=quote)
        try:
            method = "GET" if post is None else "POST"
            request = self._client().build_request(method, url, headers={"Accept": accept}, json=post)
        except (httpx.InvalidURL, ValueError) as error:
            raise RequestError(f"the address is not valid ({error}).") from None
        if outage := self._outages.get(request.url.host):
            raise RequestError(outage)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(
                lambda error: isinstance(error, RequestError) and error.transient
            ),
            stop=tenacity.stop_after_attempt((self._source.retries if retries is None else retries) + 1),
            wait=_pause,
            reraise=True,
        )
        try:
            content = retrying(self._attempt, request, progress)
        except RequestError as error:
            attempts = retrying.statistics["attempt_number"]
            cause = f"{error}{f', in {attempts} attempts' if attempts > 1 else ''}"
            cause += "" if cause.endswith('."') else "."
            cause += f" {error.advice}." if error.advice else ""
            if error.whole_service:
                self._outages[request.url.host] = cause
            raise RequestError(cause, status=error.status) from None
        return RawFile(name, hidden(str(request.url.copy_remove_param("api_key"))), content)

    def _attempt(self, request: httpx.Request, progress: Callable[[int, int], object] | None) -> bytes:
        host = request.url.netloc.decode()
        self._await_turn(host)
        try:
            response = self._client().send(request, stream=True)
            try:
                content = hidden_in_reply(self._body(response, progress))
            finally:
                response.close()
        except httpx.TimeoutException:
            cause = f"{host} did not answer within the timeout of {self._source.timeout:g} s"
            advice = self._manners.if_silent
            raise RequestError(cause, transient=True, whole_service=True, advice=advice) from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            if "CERTIFICATE" in str(error):
                raise RequestError(UNTRUSTED.format(host), whole_service=True) from None
            raise RequestError(
                f"{host} cannot be reached ({error})", transient=True, whole_service=True
            ) from None
        except (httpx.NetworkError, httpx.RemoteProtocolError, httpx.DecodingError) as error:
            raise RequestError(f"the connection to {host} was cut ({error})", transient=True) from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise RequestError(f"the request to {host} failed ({error})") from None
        if response.status_code != HTTPStatus.OK:
            raise self._failure(response, content)
        if not content.strip():
            raise RequestError("the reply is empty (HTTP 200 with no content)")
        return content

    def _await_turn(self, host: str) -> None:
        rate = self._manners.rate
        time.sleep(max(self._quiet_until - time.monotonic(), 0))
        if rate is None:
            return
        wait = pacer_for(host, rate).reserve(LONGEST_WAIT)
        if wait > LONGEST_WAIT:
            cause = f"{host} allows {rate.requests} requests in {rate.seconds:g} s, and they are used up"
            raise RequestError(cause, whole_service=True)
        time.sleep(wait)

    def _body(self, response: httpx.Response, progress: Callable[[int, int], object] | None) -> bytes:
        """A reply that trickles or never ends is given up."""
        deadline = time.monotonic() + _TIMEOUTS_FOR_A_WHOLE_REPLY * self._source.timeout
        declared = response.headers.get("Content-Length", "")
        if declared.isdigit() and int(declared) > limits.FILE_BYTES:
            raise RequestError(limits.too_large("the reply"))
        body = bytearray()
        for chunk in response.iter_bytes():
            body += chunk
            if progress and declared.isdigit():
                progress(
                    response.num_bytes_downloaded // limits.MEGABYTE, int(declared) // limits.MEGABYTE + 1
                )
            if len(body) > limits.FILE_BYTES:
                raise RequestError(limits.too_large("the reply"))
            if time.monotonic() > deadline:
                raise RequestError(
                    f"the reply took more than {_TIMEOUTS_FOR_A_WHOLE_REPLY} times the timeout"
                )
        return bytes(body)

    def _failure(self, response: httpx.Response, content: bytes) -> RequestError:
        status = response.status_code
        said = complaint(hidden(content[:20_000].decode(errors="replace")).encode())
        cause = f"HTTP {status} {response.reason_phrase}".strip() + (f": {said}" if said else "")
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            return RequestError(cause, status=status, advice=self._manners.if_refused)
        if status not in _WORTH_RETRYING:
            return RequestError(cause, status=status)
        pause = _retry_after(response.headers.get("Retry-After", ""))
        if pause is not None and pause > LONGEST_WAIT:
            return RequestError(f"{cause}. It asks for a pause of {pause:.0f} s", whole_service=True)
        if pause:
            self._quiet_until = max(self._quiet_until, time.monotonic() + pause)
        return RequestError(
            cause, transient=True, whole_service=status in (429, 503), pause=pause, status=status
        )


def _pause(state: tenacity.RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    return error.pause if isinstance(error, RequestError) and error.pause is not None else _BACKOFF(state)


def _retry_after(header: str) -> float | None:
    """The header holds seconds or a date."""
    if header.strip().isdecimal():
        return float(header)
    moment = parsedate_tz(header)
    return max(mktime_tz(moment) - time.time(), 0) if moment else None
