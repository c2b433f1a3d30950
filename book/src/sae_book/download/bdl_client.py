"""Ask the API of the GUS Local Data Bank: pacing, retries, paging and resuming."""

import json
import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urljoin, urlsplit

import requests
import tenacity

from sae_lib.errors import DownloadError, InputError

# Requests allowed within so many seconds, without and with a key.
_QUOTAS = {False: ((5, 1), (100, 900)), True: ((10, 1), (500, 900))}
_LONGEST_WAIT = 900
# The service does not say which limit was met. The first wait outlasts the short one.
_QUOTA_WAITS = (5, _LONGEST_WAIT)
_KEPT_VERSION, _KEPT_SECONDS = 1, 24 * 3600
_MOST_PAGES = 200
_MOST_BYTES = 20_000_000


class _UnavailableError(DownloadError):
    """The service cannot answer now, but what it has answered is sound."""

    def __init__(self, fault: str, wait: float = 0) -> None:
        super().__init__(fault)
        self.wait = wait


def _is_worth_waiting(error: BaseException) -> bool:
    return isinstance(error, _UnavailableError) and error.wait <= _LONGEST_WAIT


class Client:
    """A connection to one server, which is the only one that ever sees the key."""

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        retries: int = 3,
        timeout: float = 30,
        report: Callable[[str], None] = lambda message: None,
        countdown: Callable[[int], None] = lambda seconds: None,
    ) -> None:
        self._key = (key or "").strip()
        if not re.fullmatch(r"[!-~]*", self._key):
            raise InputError(
                "The key has spaces or odd characters. Copy it again.", parameter="key"
            )
        if not re.fullmatch(r"https?://[^\s@?#/]+(/[^\s?#]*)?", url):
            raise InputError(
                "The API's address must be http(s)://HOST/PATH, with no login.", parameter="url"
            )
        self._url = url.rstrip("/") + "/"
        self._retries, self._timeout, self._report = retries, timeout, report
        self._countdown = countdown
        self._replies: dict[str, dict[str, Any]] = {}
        self._sent: list[float] = []
        self._session = requests.Session()
        if self._key:
            self._session.headers["X-ClientId"] = self._key

    def close(self) -> None:
        """Close the connection."""
        self._session.close()

    @contextmanager
    def resuming(self, store: Path) -> Iterator[None]:
        """Keep the replies in ``store`` if the download is cut short, and go on from them."""
        started = now = datetime.now(UTC).timestamp()
        with suppress(OSError, ValueError, KeyError, TypeError):
            kept = json.loads(store.read_text("utf-8"))
            if kept["version"] == _KEPT_VERSION and 0 <= now - kept["started"] < _KEPT_SECONDS:
                self._replies = {url: dict(reply) for url, reply in dict(kept["replies"]).items()}
                started = kept["started"]
                self._report(f"Going on from the {len(self._replies)} replies in {store.name}.")
        try:
            yield
        except (_UnavailableError, KeyboardInterrupt, SystemExit):
            kept = {"version": _KEPT_VERSION, "started": started, "replies": self._replies}
            if any("results" in reply for reply in self._replies.values()):
                with suppress(OSError):
                    store.write_text(self._hidden(json.dumps(kept)), "utf-8")
                    self._report(f"The pages so far are in {store.name}. Run it again to go on.")
            raise
        except DownloadError:
            store.unlink(missing_ok=True)
            raise
        store.unlink(missing_ok=True)

    def get(self, path: str) -> dict[str, Any]:
        """Return one object, such as ``variables/64428``."""
        return self._get(self._address(path, {}))

    def results(self, path: str, query: dict[str, Any]) -> Iterator[Any]:
        """Yield the results of every page."""
        first = self._address(path, {**query, "page-size": 100, "page": 0})
        url, count = first, 0
        seen: set[str] = set()
        while url not in seen and len(seen) < _MOST_PAGES:
            seen.add(url)
            page = self._get(url)
            results, links = page.get("results"), page.get("links") or {}
            if not isinstance(results, list) or not isinstance(links, dict):
                raise DownloadError(f"The reply to {path} has no results. Check the address.")
            yield from results
            count += len(results)
            if not links.get("next"):
                total = page.get("totalRecords")
                if isinstance(total, int) and count < total:
                    raise DownloadError(f"{path} gave {count} of its {total} areas. Try again.")
                return
            url = urljoin(url, str(links["next"]))
            if not self._is_ours(url):
                # A mirror passes on the original's links. Only the page number matters.
                url = urlsplit(first)._replace(query=urlsplit(url).query).geturl()
        raise DownloadError(f"The pages of {path} never end. Try again later.")

    def _address(self, path: str, query: dict[str, Any]) -> str:
        query = {**query, "format": "json", "lang": "pl"}
        return f"{self._url}{path}?{urlencode(query, doseq=True)}"

    def _is_ours(self, url: str) -> bool:
        return urlsplit(url)[:2] == urlsplit(self._url)[:2]

    def _get(self, url: str) -> dict[str, Any]:
        if url not in self._replies:
            self._replies[url] = self._fetch(url)
        return self._replies[url]

    def _fetch(self, url: str) -> dict[str, Any]:
        growing = tenacity.wait_exponential(multiplier=0.5)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(_is_worth_waiting),
            stop=tenacity.stop_after_attempt(self._retries + 1),
            wait=lambda state: max(growing(state), state.outcome.exception().wait),  # type: ignore[union-attr]
            sleep=self._wait,
            reraise=True,
        )
        # A single retry goes straight to the long wait.
        return retrying(self._attempt, url, iter(_QUOTA_WAITS[-self._retries :]))

    def _attempt(self, url: str, quota_waits: Iterator[int]) -> dict[str, Any]:
        host = urlsplit(self._url).netloc
        try:
            reply, body = self._send(url)
        except requests.exceptions.SSLError:
            raise DownloadError(
                f"The certificate of {host} was not accepted. Check the address and proxy."
            ) from None
        except requests.RequestException:
            raise _UnavailableError(
                f"Cannot reach {host}: you may be offline, or the service is down. Check the "
                "connection, or export the table from the BDL website and give it as data."
            ) from None
        except ValueError:
            raise DownloadError(f"{host} points to an address that is not valid.") from None
        status = reply.status_code
        if status == 429:
            asked = reply.headers.get("Retry-After", "").strip()
            stated = re.fullmatch(r"([0-9]{1,9}) ?(s[a-z.]*)?", asked)  # "221 sek"
            raise _UnavailableError(
                f"{host} says that the limit on requests is used up. Try again later, or set "
                "BDL_API_KEY to a key of your own.",
                wait=int(stated[1]) if stated else next(quota_waits, math.inf),
            )
        if status >= 500 or status == 408:
            raise _UnavailableError(f"{host} is failing (HTTP {status}). Try again later.")
        return self._parse(reply, body)

    def _send(self, url: str) -> tuple[requests.Response, bytes]:
        for _ in range(5):
            self._pace()
            # requests would carry the key's header along a redirect to any host.
            with self._session.get(
                url, timeout=self._timeout, allow_redirects=False, stream=True
            ) as reply:
                body = bytearray()
                for chunk in reply.iter_content(1 << 16):
                    body += chunk
                    if len(body) > _MOST_BYTES:
                        raise DownloadError("A reply is far too long. Check the API's address.")
            if not reply.is_redirect:
                return reply, bytes(body)
            url = urljoin(url, reply.headers["Location"])
            if not self._is_ours(url):
                raise DownloadError(
                    f"The service redirects to {self._hidden(urlsplit(url).netloc)}, which was not "
                    "followed. If the API has moved there, give its address with --url."
                )
        raise DownloadError("The service redirects in a circle. Try again later.")

    def _parse(self, reply: requests.Response, body: bytes) -> dict[str, Any]:
        path = self._hidden(urlsplit(reply.url).path)
        if reply.status_code in (401, 403):
            remedy = "Check the key." if self._key else "Set BDL_API_KEY to a key of your own."
            raise DownloadError(f"The service refused access (HTTP {reply.status_code}). {remedy}")
        if reply.status_code != 200:
            raise DownloadError(
                f"The service answered HTTP {reply.status_code} to {path}. Check the variable's "
                "id, the years and the API's address."
            )
        try:
            content = json.loads(body, object_hook=self._without_key)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict):
            raise DownloadError(f"The reply to {path} is not the API's JSON. Check the address.")
        return content

    def _without_key(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Blank the key where a server echoes it, since names reach the file and the screen."""
        return {
            name: self._hidden(value) if isinstance(value, str) and name != "next" else value
            for name, value in fields.items()
        }

    def _hidden(self, text: str) -> str:
        # Real keys are long. A few characters would also be found inside codes and names.
        return text.replace(self._key, "***") if len(self._key) >= 8 else text

    def _pace(self) -> None:
        for most, seconds in _QUOTAS[bool(self._key)]:
            if len(self._sent) >= most:
                # The margin allows for the earlier request having arrived late.
                self._wait(self._sent[-most] + seconds + 0.1 - time.monotonic())
        self._sent.append(time.monotonic())

    def _wait(self, seconds: float) -> None:
        if seconds <= 3:
            time.sleep(max(seconds, 0))
            return
        self._report(f"Waiting {seconds:.0f} s for the service. Ctrl+C stops, and keeps the pages.")
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 1e-3:
            self._countdown(round(left))
            time.sleep(min(left, 1))
        self._countdown(0)
