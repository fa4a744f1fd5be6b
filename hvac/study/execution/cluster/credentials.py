"""The TLS key and certificate of one run, which its scheduler, its client and its workers all hold."""

from pathlib import Path

from distributed import Security

_CERTIFICATE, _KEY = "certificate.pem", "key.pem"


def write_credentials(folder: Path) -> None:
    """Make new ones in `folder`, for the owner's eyes only."""
    made = Security.temporary()
    for name, text in ((_CERTIFICATE, made.tls_worker_cert), (_KEY, made.tls_worker_key)):
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(text)


def read_credentials(folder: Path) -> Security:
    certificate, key = str(folder / _CERTIFICATE), str(folder / _KEY)
    files = {"tls_ca_file": certificate}
    for role in ("scheduler", "client", "worker"):
        files |= {f"tls_{role}_cert": certificate, f"tls_{role}_key": key}
    return Security(require_encryption=True, **files)
