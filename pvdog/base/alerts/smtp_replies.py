"""Whether a mail server's refusal of a recipient or a message is for good.

A 5xx reply is permanent (RFC 5321), but servers also give it when the host's own set-up is wrong,
and often only after the recipient is named. The host can mend that, so such mail must be kept.
Many servers give no enhanced code (RFC 3463), so the words count too.
"""

import re

# Commands out of order or not understood, no service at all, and authentication (RFC 4954).
_HOST_CODES = {502, 503, 521, 530, 534, 535, 538}
_ABOUT_THE_SENDER = re.compile(
    r"\b5\.1\.[78]\b|\bsender\b|\bmail from\b|\bfrom[ :]+(address|header|domain)|\b(helo|ehlo)\b",
    re.IGNORECASE,
)
_ABOUT_THE_MAILBOX = re.compile(
    r"\b5\.(1\.(1|2|3|6|10)|2\.[12])\b"
    r"|\b(unknown|no such|invalid) (user|recipient|mailbox)"
    r"|\b(user|recipient|mailbox) (unknown|not found|(is )?full)",
    re.IGNORECASE,
)
_ABOUT_THE_HOST = re.compile(
    r"\b5\.(3\.5|4\.5|7\.([2-9]|\d\d+))\b"  # set-up, sending limits and named security checks
    r"|relay|rcpthosts|\bauth|unauth|not authori|\blog ?in\b|credential|tls\b|not verified"
    r"|\b(spf|dkim|dmarc|ptr|rdns|rbl|dnsbl|ip)\b|reverse (dns|host)|client host"
    r"|(block|black) ?list|spamhaus|(sending|daily|hourly|rate) (limit|quota)",
    re.IGNORECASE,
)
_POLICY = re.compile(r"\b5\.7\.[01]\b|access denied", re.IGNORECASE)
_NO_SUCH_MAILBOX_AT_MICROSOFT = "5.4.1 Recipient address rejected"  # and then "Access denied"


def is_final(code: int, text: str, *, is_after_data: bool) -> bool:
    """Whether the refusal is permanent. Remove addresses from `text` first: they could match."""
    if not 500 <= code < 600 or code in _HOST_CODES or _ABOUT_THE_SENDER.search(text):
        return False
    if _ABOUT_THE_MAILBOX.search(text) or _NO_SUCH_MAILBOX_AT_MICROSOFT in text:
        return True
    if _ABOUT_THE_HOST.search(text):
        return False
    # Before the server has seen the message, a bare "not allowed" is about who sends it.
    return is_after_data or not _POLICY.search(text)
