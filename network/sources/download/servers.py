"""Requests to Nominatim and Overpass: their usage policies, their errors, and retries."""

import html
import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, TypeVar

import osmnx
import requests
from urllib3.exceptions import MaxRetryError

_PAUSES = (5, 20, 60)  # Seconds before each further try at a busy server.
_RATE_LIMIT_PAUSE = 30  # The least that overpass-api.de asks for after HTTP 429.
_LONGEST_PAUSE = 600
_QUOTED_LETTERS = 300
_Reply = TypeVar("_Reply")


class MapServerError(Exception):
    """A server gave no usable answer. The message is whole sentences, with the remedy."""


class TransientError(Exception):
    """A failure that may be gone at the next try. The message follows the server's name."""


class RateLimitError(TransientError):
    """The server has had too many requests from this address. It may say for how many seconds."""

    def __init__(self, retry_after: int = 0) -> None:
        super().__init__("is too busy (too many requests from this address)")
        self.retry_after = retry_after


@dataclass(frozen=True)
class MapServer:
    """A server of Nominatim or of Overpass.

    Attributes:
        name: What to call it in messages.
        url: Its address, to which the name of an endpoint is added.
        variable: The environment variable that names another server.
    """

    name: str
    url: str
    variable: str

    @classmethod
    def configured(cls, name: str, default_url: str, endpoint: str) -> "MapServer":
        """The server that the environment names, with or without its endpoint, or the default."""
        variable = f"DRT_{name.upper()}_URL"
        url = (os.environ.get(variable) or default_url).strip().rstrip("/")
        return cls(name, url.removesuffix(f"/{endpoint}"), variable)

    def request(self, method: str, endpoint: str, **arguments: Any) -> requests.Response:
        """Send one request, with the proxies and the timeout that osmnx is set to use.

        Raises:
            TransientError: If the server is busy or the reply breaks off.
            MapServerError: If the server cannot be reached, or refuses.
        """
        options = {
            # A server may queue a query before its own clock starts.
            "timeout": osmnx.settings.requests_timeout * 1.25,
            **osmnx.settings.requests_kwargs,
            **arguments,
        }
        # Both services refuse a library's stock User-Agent.
        headers = {"User-Agent": f"drt-planner/{version('drt-planner')}", "Accept-Language": "en"}
        options["headers"] = headers | options.get("headers", {})
        try:
            response = requests.request(method, f"{self.url}/{endpoint}", **options)
        except requests.ReadTimeout as error:
            raise TransientError("is too busy (it did not answer in time)") from error
        except requests.RequestException as error:
            if _broke_off(error):
                raise TransientError("broke off its reply") from error
            raise MapServerError(
                f"{self.name} cannot be reached ({type(error).__name__}). Check the internet "
                f"connection, and {self.variable} if it is set."
            ) from error
        self._require_success(response)
        return response

    def with_retries(
        self, attempt: Callable[[], _Reply], seconds_to_wait: Callable[[], int] = lambda: 0
    ) -> _Reply:
        """Retry after each `TransientError` with a longer pause, then raise `MapServerError`.

        Args:
            attempt: Makes one try.
            seconds_to_wait: Asks the server how much longer its rate limit holds.
        """
        pauses = list(_PAUSES)
        while True:
            try:
                return attempt()
            except TransientError as error:
                if not pauses:
                    raise MapServerError(
                        f"{self.name} {error}. Try later, or name another server in "
                        f"{self.variable}."
                    ) from error
                pause = pauses.pop(0)
                if isinstance(error, RateLimitError):
                    self.wait(max(pause, _RATE_LIMIT_PAUSE, error.retry_after), str(error))
                    self.wait(seconds_to_wait(), str(error))
                else:
                    self.wait(pause, str(error))

    def wait(self, seconds: int, reason: str) -> None:
        """Wait and say why. Give up if it is very long, since asking sooner would be abuse."""
        if seconds > _LONGEST_PAUSE:
            raise MapServerError(
                f"{self.name} {reason}, and asks for a pause of {seconds / 60:,.0f} minutes. Try "
                f"after that, or name another server in {self.variable}."
            )
        if seconds > 0:
            logging.getLogger("drt").warning("%s %s. Waiting %d s.", self.name, reason, seconds)
            time.sleep(seconds)

    def _require_success(self, response: requests.Response) -> None:
        if response.ok:
            return
        status = response.status_code
        if status == 429:
            asked = response.headers.get("Retry-After", "")
            raise RateLimitError(int(asked) if asked.isdecimal() else 0)
        if status >= 500:
            raise TransientError(f"is too busy or out of order ({describe_reply(response)})")
        if status in (403, 406):
            raise MapServerError(
                f"{self.name} refuses this program or this address under its usage policy "
                f"({describe_reply(response)}), so asking again will not help. Name another "
                f"server in {self.variable}."
            )
        raise MapServerError(
            f"{self.name} did not accept the request ({describe_reply(response)}). Check that "
            f"{self.variable}, if it is set, is the address of its API."
        )


def describe_reply(response: requests.Response) -> str:
    """A reply's status and words, without markup. Overpass's pages say `Error:` before theirs."""
    markup = response.content[:20_000].decode(errors="replace")
    text = re.sub(r"(?is)<(head|script|style)\b.*?</\1>|<[^>]*>", " ", markup)
    words = " ".join(html.unescape(text).split())
    words = re.split(r"\bError ?: ", words, maxsplit=1)[-1][:_QUOTED_LETTERS]
    return f"HTTP {response.status_code}: {words}".removesuffix(": ")


def _broke_off(error: requests.RequestException) -> bool:
    """Whether the connection was made and then lost, as opposed to never made."""
    if isinstance(error, requests.ConnectionError):
        return not any(isinstance(cause, MaxRetryError) for cause in error.args)
    return isinstance(
        error, requests.exceptions.ChunkedEncodingError | requests.exceptions.ContentDecodingError
    )
