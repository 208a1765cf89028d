"""Tokens for SASL OAUTHBEARER: from a file, or from an OAuth 2.0 server by the client credentials grant."""

from __future__ import annotations

import asyncio
import base64
import json
import re
import threading
import time
import urllib.request
from collections.abc import Callable, Mapping
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode, urlsplit

import aiokafka.abc
from aiokafka.errors import KafkaConnectionError
from kafka.net.sasl.oauth import AbstractTokenProvider

from reshop_service.kafka.errors import BrokerUnavailable, StreamError
from reshop_service.kafka.token_urls import LOOPBACK_HOSTS

_TOKEN = re.compile(r"[A-Za-z0-9._~+/-]+=*")  # RFC 6750, section 2.1
_TIMEOUT_SECONDS = 10
_RETRY_SECONDS = 5
_ANSWER_BYTES = 2**20
_RENEW_AT_SHARE_OF_LIFETIME = 0.8
_LIFETIME_IF_NOT_STATED = 60


def read_token_file(path: Path) -> str:
    """It is read at every login, so another program can renew it."""
    try:
        token = path.read_text(encoding="utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise StreamError(f"--sasl-token-file: cannot read {path}: {error.strerror}") from None
    if not _TOKEN.fullmatch(token):
        raise StreamError(f"--sasl-token-file: {path} must hold one bearer token and nothing else")
    return token


class ClientCredentials:
    """Asks a token endpoint as RFC 6749, section 4.4, describes, and keeps the token until it is about to expire."""

    def __init__(self, url: str, client_id: str, secret: str, scope: str | None) -> None:
        login = base64.b64encode(f"{quote_plus(client_id)}:{quote_plus(secret)}".encode()).decode()
        form = urlencode({"grant_type": "client_credentials", **({"scope": scope} if scope else {})})
        headers = {"Authorization": f"Basic {login}", "Accept": "application/json"}
        self._request = urllib.request.Request(url, form.encode(), headers)
        self._client_id, self._host = client_id, urlsplit(url).hostname
        proxies = urllib.request.ProxyHandler({} if self._host in LOOPBACK_HOSTS else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)
        self._lock = threading.Lock()
        self._token, self._renew_at, self._expires_at = "", float("-inf"), float("-inf")

    def token(self) -> str:
        with self._lock:
            if (now := time.monotonic()) >= self._renew_at:
                try:
                    self._token, lifetime = self._fetch()
                    self._renew_at, self._expires_at = now + _RENEW_AT_SHARE_OF_LIFETIME * lifetime, now + lifetime
                except StreamError:
                    if time.monotonic() >= self._expires_at:
                        raise
                    self._renew_at = min(time.monotonic() + _RETRY_SECONDS, self._expires_at)
            return self._token

    def _fetch(self) -> tuple[str, float]:
        server = f"the token server at {self._host}"
        try:
            with self._opener.open(self._request, timeout=_TIMEOUT_SECONDS) as response:
                body = response.read(_ANSWER_BYTES)
        except HTTPError as error:
            if error.code >= 500 or error.code == 429:
                raise BrokerUnavailable(f"{server} answered HTTP {error.code}") from None
            raise StreamError(f"{server} refused the client {self._client_id!r} (HTTP {error.code})") from None
        except (OSError, HTTPException) as error:
            raise BrokerUnavailable(f"cannot reach {server}: {getattr(error, 'reason', error)}") from None
        try:
            answer = json.loads(body)
            if _TOKEN.fullmatch(answer["access_token"]):
                return answer["access_token"], float(answer.get("expires_in") or _LIFETIME_IF_NOT_STATED)
        except (ValueError, KeyError, TypeError):
            pass
        raise StreamError(f"{server} did not answer with a bearer token in JSON; check --sasl-token-url")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        """urllib would send the client's secret to the new address too."""


class TokenProvider(AbstractTokenProvider):
    """For kafka-python."""

    def __init__(self, get_token: Callable[[], str], extensions: Mapping[str, str]) -> None:
        self._get_token, self._extensions = get_token, extensions

    def token(self) -> str:
        return self._get_token()

    def extensions(self) -> Mapping[str, str]:
        return self._extensions


class AsyncTokenProvider(aiokafka.abc.AbstractTokenProvider):
    """For aiokafka."""

    def __init__(self, provider: TokenProvider) -> None:
        self._provider = provider

    async def token(self) -> str:
        try:
            return await asyncio.to_thread(self._provider.token)
        except StreamError as error:
            # aiokafka logs this kind of error and connects again. Any other kind would end its background tasks.
            raise KafkaConnectionError(str(error)) from None

    def extensions(self) -> Mapping[str, str]:
        return self._provider.extensions()
