"""The service behind its HTTP routes."""

from __future__ import annotations

import json
import ssl
import time
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote, urlsplit

from reshop_schemas import Forecast, InputError, Schedule, limits
from reshop_service.connect.service import ConnectError
from reshop_service.live import LiveShop, Record, StateError, decode
from reshop_service.tls import tls_context

# Above the 25 seconds for which the server holds a request for the next schedule.
_TIMEOUT_SECONDS = 60
_SECONDS_TO_APPLY = 30
_SECONDS_BETWEEN_SCHEDULES = 0.5
# The service hurries a forecast that is asked for, and that takes time from its searches.
_SECONDS_BETWEEN_FORECASTS = 2

_Revised = TypeVar("_Revised", Schedule, Forecast)


class OverHttp:
    """It follows no redirect and uses no proxy, so the token goes only to `url`."""

    def __init__(self, url: str, token: str | None = None, tls_ca: Path | None = None) -> None:
        try:
            self._address = address = urlsplit(url)
            is_valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
        except ValueError:
            is_valid = False
        # The value is not repeated, since it may hold a password.
        if not is_valid or "@" in url or address.query or not all("!" <= letter <= "~" for letter in url):
            raise InputError("url: expected an address such as http://127.0.0.1:8080, with no login in it")
        if token and not all("!" <= letter <= "~" for letter in token):
            raise InputError("the HTTP token may hold only ASCII characters and no spaces")
        if tls_ca and address.scheme == "http":
            raise InputError("url: a certificate to trust is given, so the address must begin with https://")
        self._url = url
        self._tls = tls_context(tls_ca) if address.scheme == "https" else None
        self._headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})

    def shop(self, id: str) -> LiveShop:
        _, body = self._request("GET", f"/shops/{quote(id, safe='')}/state", (HTTPStatus.OK,))
        try:
            state = json.loads(body)
            rows = [(key, value.encode("latin-1")) for key, value in state["rows"].items()]
            return LiveShop.restore(id, rows, state["clock"])
        except StateError as error:
            raise ConnectError(f"cannot use the state from {self._url}: {error}") from error
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise ConnectError(f"{self._url} does not answer as reshop does") from error

    def send(self, shop: str, events: Sequence[bytes]) -> None:
        for batch in _batches(events):
            self._request("POST", "/events", (HTTPStatus.ACCEPTED,), b"[%b]" % b",".join(batch))

    def wait_until_applied(self, shop: str, event: bytes) -> None:
        sent, deadline = decode(Record(event)), time.monotonic() + _SECONDS_TO_APPLY
        while not self.shop(shop).has_seen(sent):
            if time.monotonic() > deadline:
                raise ConnectError(
                    f"{self._url} has stored the events, but has not applied them within {_SECONDS_TO_APPLY} seconds; "
                    "see its log and `reshop dead-letters`"
                )
            time.sleep(0.2)

    def schedules(self, shop: str) -> Iterator[Schedule | None]:
        return self._revisions(shop, "schedule", Schedule, _SECONDS_BETWEEN_SCHEDULES)

    def forecasts(self, shop: str) -> Iterator[Forecast | None]:
        return self._revisions(shop, "forecast", Forecast, _SECONDS_BETWEEN_FORECASTS)

    def _revisions(self, shop: str, route: str, model: type[_Revised], pause: float) -> Iterator[_Revised | None]:
        revision, answers = 0, (HTTPStatus.OK, HTTPStatus.NO_CONTENT, HTTPStatus.NOT_FOUND)
        while True:
            status, body = self._request("GET", f"/shops/{quote(shop, safe='')}/{route}?after={revision}", answers)
            found = model.model_validate_json(body) if status == HTTPStatus.OK else None
            revision = found.revision if found else 0 if status == HTTPStatus.NOT_FOUND else revision
            yield found
            time.sleep(pause)

    def _request(self, method: str, path: str, expected: Sequence[int], body: bytes | None = None) -> tuple[int, bytes]:
        host, port = self._address.hostname or "", self._address.port
        server = (
            HTTPSConnection(host, port, timeout=_TIMEOUT_SECONDS, context=self._tls)
            if self._tls
            else HTTPConnection(host, port, timeout=_TIMEOUT_SECONDS)
        )
        try:
            server.request(method, self._address.path.rstrip("/") + path, body, self._headers)
            response = server.getresponse()
            answer = response.read()
        except ssl.SSLCertVerificationError as error:
            raise ConnectError(f"the certificate of {self._url} is not trusted: {error.verify_message}") from error
        except (OSError, HTTPException) as error:
            raise ConnectError(f"cannot reach {self._url}: {getattr(error, 'strerror', None) or error}") from error
        finally:
            server.close()
        if response.status not in expected:
            raise ConnectError(f"{self._url} answered {response.status}: {_reason(response.status, answer)}")
        return response.status, answer


def _reason(status: int, answer: bytes) -> str:
    if status == HTTPStatus.UNAUTHORIZED:
        return "it wants a token with the role planner; set RESHOP_HTTP_TOKEN"
    try:
        return "; ".join(json.loads(answer)["errors"])[:1000]
    except (ValueError, LookupError, TypeError):
        return "it does not answer as reshop does"


def _batches(events: Sequence[bytes]) -> Iterator[list[bytes]]:
    batch: list[bytes] = []
    size = 0
    for event in events:
        if batch and (len(batch) == limits.EVENTS_PER_REQUEST or size + len(event) > limits.HTTP_BODY_BYTES // 4):
            yield batch
            batch, size = [], 0
        batch.append(event)
        size += len(event) + 1
    if batch:
        yield batch
