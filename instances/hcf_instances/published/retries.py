"""Asks a server again after a passing failure, and never sooner than it says."""

import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from typing import TypeVar

from hcf_models.support.errors import InputError, log

T = TypeVar("T")

#: The seconds before each further try, unless the server names them.
PAUSES = (0.5, 2.0, 8.0)
#: If the server asks for a longer wait, the user is told instead.
LONGEST_WAIT = 120.0
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)


class Retries:
    """Shared by the downloads from one server, so that a wait holds for all of them."""

    def __init__(self) -> None:
        self._not_before = 0.0
        #: While the server cannot be reached at all, each file gets one try.
        self._unreachable = False

    def call(self, download: Callable[[], T]) -> T:
        """Return what the download returns, or raise the error of its last try."""
        pauses = iter(() if self._unreachable else PAUSES)
        while True:
            self._wait()
            try:
                value = download()
            except OSError as error:  # as all errors of `requests` are
                response, pause = getattr(error, "response", None), next(pauses, None)
                if response is not None and response.status_code not in _PASSING_STATUSES:
                    raise
                asked = 0.0 if response is None else _seconds(response.headers.get("Retry-After"))
                self._not_before = time.monotonic() + max(asked, pause or 0.0)
                if pause is None:
                    self._unreachable = response is None
                    raise
            else:
                self._unreachable = False
                return value

    def _wait(self) -> None:
        seconds = self._not_before - time.monotonic()
        if seconds > LONGEST_WAIT:
            raise InputError(
                f"the server asks to be left alone for {seconds:.0f} s: try again then"
            )
        if seconds > 0:
            log.info("the download failed; trying again in %.1f s", seconds)
            time.sleep(seconds)


def _seconds(retry_after: str | None) -> float:
    """Read the header Retry-After, which holds seconds or a date."""
    text = (retry_after or "").strip()
    with suppress(ValueError, OverflowError):
        date = parsedate_tz(text)
        return float(int(text) if date is None else mktime_tz(date) - time.time())
    return 0.0
