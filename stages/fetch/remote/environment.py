"""What the user's environment says about the network: proxies and certificate authorities."""

import os
import ssl
from urllib.request import getproxies, proxy_bypass

from biberstream.stages.fetch.remote.policy import FailureKind, FetchError, UrlOrigin
from biberstream.stream.settings.options import Options

# By class, because on Windows the number of the error does not tell.
_CONNECTION_FAILURES = {
    BrokenPipeError: "Broken pipe",
    ConnectionAbortedError: "Connection aborted",
    ConnectionRefusedError: "Connection refused",
    ConnectionResetError: "Connection reset by peer",
}


def proxy_for(origin: UrlOrigin) -> str | None:
    proxies = getproxies()
    proxy = proxies.get(origin.scheme)
    # `all_proxy` usually names a proxy that carries HTTP alone.
    if not proxy and origin.scheme in ("http", "https"):
        proxy = proxies.get("all")
    if not proxy or proxy_bypass(f"{origin.host}:{origin.port}"):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def tls_context(options: Options) -> ssl.SSLContext:
    """Trust what biber would, reading the variables of its HTTP library too. This is slow."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    file = os.environ.get("PERL_LWP_SSL_CA_FILE") or None
    folder = os.environ.get("PERL_LWP_SSL_CA_PATH") or None
    if options.ssl_noverify_host or os.environ.get("PERL_LWP_SSL_VERIFY_HOSTNAME") == "0":
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    elif file or folder:
        try:
            context.load_verify_locations(file, folder)
        except OSError as error:
            raise FetchError(f"no certificates can be read from '{file or folder}'") from error
    else:
        context.load_default_certs()
        if not options.ssl_nointernalca:
            import certifi

            context.load_verify_locations(certifi.where())
    return context


def network_failure(error: BaseException, kind: FailureKind) -> FetchError:
    """Explain a failure by its first cause, which libraries wrap in vaguer errors."""
    reason = type(error).__name__
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return FetchError(f"its certificate is not trusted: {cause.verify_message}")
        if isinstance(cause, ConnectionError) and type(cause) in _CONNECTION_FAILURES:
            return FetchError(_CONNECTION_FAILURES[type(cause)], kind)
        reason = str(cause) or reason
        if isinstance(cause, BaseExceptionGroup):
            cause = cause.exceptions[0]
        else:
            cause = cause.__cause__ or cause.__context__
    return FetchError(" ".join(reason.split()), kind)
