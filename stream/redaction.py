"""Keeping the keys and passwords of URLs out of messages."""

import re

MASK = "***"

# The whole of `user:password` is hidden, since tokens are often given as the user. The first
# choice is for a password with a bare `/`, `?` or `#`: it stands where a port would.
_USER = r"(?s)^\w+://([^/?#@\[:]*:(?!\d*[/?#])[^/?#@]*[/?#].*|[^/?#]*)@"
_PARAMETER = (
    r"(?i)(?<=[?&;#])"
    r"[\w.%-]*?(?:key|token|secret|pass(?:word|wd)?|pwd|sig(?:nature)?|auth(?:orization)?"
    r"|credentials?|session(?:_?id)?|jwt|code)=([^&#]+)"
)


def redact(url: str) -> str:
    """Mask the secrets in a URL. Any other name comes back as it is."""
    if "://" not in url:
        return url
    for pattern in (_USER, _PARAMETER):
        url = re.sub(pattern, _masked, url)
    return url


def secret_parameters(query: str) -> list[str]:
    """The `name=value` pairs of a query string that are credentials, exactly as written."""
    return [match[0] for match in re.finditer(_PARAMETER, f"?{query}")]


def scrub(text: str, url: str) -> str:
    """Mask the secrets of `url` in a text from elsewhere, such as a server's complaint."""
    from urllib.parse import unquote

    secrets = re.findall(_PARAMETER, url)
    secrets += [part for user in re.findall(_USER, url) for part in user.split(":", 1)]
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", MASK, text)
    return text


def _masked(match: re.Match[str]) -> str:
    text = match.string
    return text[match.start() : match.start(1)] + MASK + text[match.end(1) : match.end()]
