"""TLS settings for the ports that listen and the links that connect."""

import ssl
from pathlib import Path

from gateway.config.values import Secret, Table


class ServerTls(Table, frozen=True, kw_only=True):
    certificate: Path
    key: Path
    key_password: Secret | None = None
    client_ca: Path | None = None

    def context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        # A password is always given, or OpenSSL would prompt for one.
        context.load_cert_chain(self.certificate, self.key, self.key_password.value if self.key_password else "")
        if self.client_ca:
            context.load_verify_locations(self.client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
        return context


class ClientTls(Table, frozen=True, kw_only=True):
    ca: Path | None = None
    certificate: Path | None = None
    key: Path | None = None

    def context(self) -> ssl.SSLContext:
        context = ssl.create_default_context(cafile=self.ca)
        if self.certificate:
            context.load_cert_chain(self.certificate, self.key, "")
        return context
