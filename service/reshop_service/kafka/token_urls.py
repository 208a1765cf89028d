"""The addresses to which a client's secret may be sent."""

from __future__ import annotations

import re
from urllib.parse import urlsplit

LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")


def is_safe_for_secrets(url: str) -> bool:
    try:
        parts = urlsplit(url)
        if parts.port == 0 or not parts.hostname or "@" in parts.netloc or not re.fullmatch(r"[!-~]+", url):
            return False
    except ValueError:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and parts.hostname in LOOPBACK_HOSTS)
