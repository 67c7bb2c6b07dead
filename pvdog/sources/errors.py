"""The ways in which a source fails. No message holds a URL's query, so none holds a key."""


class SourceError(Exception):
    """A source gave no usable answer."""


class Busy(SourceError):  # noqa: N818
    """A passing failure: 429, 5xx, a timeout, no connection or a cut-off body. Retry later."""

    def __init__(self, message: str = "The source is busy.", retry_after_s: float | None = None):
        super().__init__(message)
        self.retry_after_s = retry_after_s


class RateLimited(Busy):
    """Status 429: ask nothing of this source for a while, on any of its pages."""


class PageBroken(Busy):
    """Status 500: this page fails, which says nothing of the source's other pages."""


class TooLarge(SourceError):  # noqa: N818
    """The request was too large: ask for fewer stations or days."""


class Refused(SourceError):  # noqa: N818
    """The service will not serve this request: an error page, or a status such as 403."""


class BadReply(SourceError):  # noqa: N818
    """The reply is unreadable, empty, or for other stations or days."""
