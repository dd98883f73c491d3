"""Whom to trust, for downloads and for messages alike."""

import os
import ssl

import httpx

UNTRUSTED = "the certificate of {} is not trusted; name your company's in SSL_CERT_FILE"


def trusted() -> ssl.SSLContext:
    """The usual authorities, and those that a company adds to the system or names in the environment."""
    context = httpx.create_ssl_context()
    context.load_default_certs()
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        if bundle := os.environ.get(variable):
            context.load_verify_locations(bundle)
    return context
