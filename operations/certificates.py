"""TLS for one machine: a certificate of the clinic's own, or one from a private authority that we make."""

import re
import ssl
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address, ip_network
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

AUTHORITY_FILE = "trialsite-authority.crt"
_AUTHORITY_LIFE = timedelta(days=3650)
_SERVER_LIFE = timedelta(days=800)  # iPads refuse more than 825
_HOST_NAME = re.compile(r"(?=.{1,253}$)([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)*[a-z]([a-z0-9-]{0,61}[a-z0-9])?")

Name = x509.DNSName | x509.IPAddress


class BadCertificate(ValueError):
    """The message is for the operator."""


@dataclass(frozen=True)
class Certificate:
    file: Path
    key_file: Path
    hosts: list[str]  # as a Host header has them


def own_certificate(file: Path, key_file: Path) -> Certificate:
    try:
        ssl.create_default_context(ssl.Purpose.CLIENT_AUTH).load_cert_chain(file, key_file, password="")
        certificate = x509.load_pem_x509_certificate(file.read_bytes())
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        raise BadCertificate(f"{file} has no subject alternative names, so no browser would accept it.") from None
    except (OSError, ValueError) as problem:
        raise BadCertificate(
            f"{file} and {key_file} must be a PEM certificate and its own key, with no passphrase: {problem}"
        ) from None
    if certificate.not_valid_after_utc < datetime.now(UTC):
        raise BadCertificate(f"{file} expired on {certificate.not_valid_after_utc:%d %b %Y}.")
    hosts = [_as_host(name) for name in names if isinstance(name, Name)]
    if not hosts:
        raise BadCertificate(f"{file} names no host.")
    return Certificate(file, key_file, hosts)


def private_certificate(folder: Path, hosts: list[str]) -> tuple[Certificate, bool]:
    """A fresh certificate for these hosts, and whether the authority is new, so that tablets must install it again."""
    # With both kinds of name present, the authority's constraints limit both.
    names = list(dict.fromkeys(map(_parse_name, [*hosts, "localhost", "127.0.0.1"])))
    folder.mkdir(mode=0o700, exist_ok=True)
    authority_files = (folder / AUTHORITY_FILE, folder / "authority.key")
    is_new = not (all(map(Path.exists, authority_files)) and _covers(_read(*authority_files)[0], names))
    if is_new:
        _write(*authority_files, *_new_authority(names))
    certificate = Certificate(folder / "server.crt", folder / "server.key", [_as_host(name) for name in names])
    _write(certificate.file, certificate.key_file, *_new_server(names, *_read(*authority_files)))
    return certificate, is_new


def fingerprint(file: Path) -> str:
    return x509.load_pem_x509_certificate(file.read_bytes()).fingerprint(hashes.SHA256()).hex(":").upper()


def _parse_name(host: str) -> Name:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        if not _HOST_NAME.fullmatch(host.lower()):
            raise BadCertificate(f"{host!r} is not a host name or an IP address. Give no scheme or port.") from None
        return x509.DNSName(host.lower())


def _as_host(name: Name) -> str:
    return f"[{name.value}]" if ":" in str(name.value) else str(name.value)


def _as_constraint(name: Name) -> Name:
    return x509.IPAddress(ip_network(name.value)) if isinstance(name, x509.IPAddress) else name


def _covers(authority: x509.Certificate, names: list[Name]) -> bool:
    permitted = authority.extensions.get_extension_for_class(x509.NameConstraints).value.permitted_subtrees or []
    lasts = authority.not_valid_after_utc > datetime.now(UTC) + _SERVER_LIFE
    return lasts and all(_as_constraint(name) in permitted for name in names)


def _new_authority(names: list[Name]) -> tuple[x509.Certificate, ec.EllipticCurvePrivateKey]:
    """It can vouch for these names alone, so its key is no use for posing as other sites to the tablets."""
    key = ec.generate_private_key(ec.SECP256R1())
    subject = _subject(f"Trialsite authority {datetime.now(UTC):%Y-%m-%d %H:%M:%S}")
    builder = (
        _builder(subject, subject, key, _AUTHORITY_LIFE)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_key_usage(signs_certificates=True), critical=True)
        .add_extension(x509.NameConstraints([_as_constraint(name) for name in names], None), critical=True)
    )
    return builder.sign(key, hashes.SHA256()), key


def _new_server(
    names: list[Name], authority: x509.Certificate, authority_key: ec.EllipticCurvePrivateKey
) -> tuple[x509.Certificate, ec.EllipticCurvePrivateKey]:
    key = ec.generate_private_key(ec.SECP256R1())
    builder = (
        _builder(_subject("Trialsite server"), authority.subject, key, _SERVER_LIFE)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(_key_usage(signs_certificates=False), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()), critical=False)
    )
    return builder.sign(authority_key, hashes.SHA256()), key


def _builder(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey, life: timedelta
) -> x509.CertificateBuilder:
    start = datetime.now(UTC) - timedelta(days=1)  # a tablet's clock may be slow
    return (
        x509.CertificateBuilder(
            issuer, subject, key.public_key(), x509.random_serial_number(), start.replace(tzinfo=None)
        )
        .not_valid_after(start + life)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _subject(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])


def _key_usage(signs_certificates: bool) -> x509.KeyUsage:
    others = ("content_commitment", "key_encipherment", "data_encipherment", "key_agreement")
    return x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=signs_certificates,
        crl_sign=signs_certificates,
        **dict.fromkeys((*others, "encipher_only", "decipher_only"), False),
    )


def _read(file: Path, key_file: Path) -> tuple[x509.Certificate, ec.EllipticCurvePrivateKey]:
    try:
        key = serialization.load_pem_private_key(key_file.read_bytes(), None)
        if isinstance(key, ec.EllipticCurvePrivateKey):
            return x509.load_pem_x509_certificate(file.read_bytes()), key
    except ValueError:
        pass
    raise BadCertificate(f"The authority in {file.parent} is damaged. Delete that folder to make a new one.")


def _write(file: Path, key_file: Path, certificate: x509.Certificate, key: ec.EllipticCurvePrivateKey) -> None:
    pem = serialization.Encoding.PEM
    key_text = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    for path, content in ((key_file, key_text), (file, certificate.public_bytes(pem))):
        path.touch(mode=0o600)
        path.write_bytes(content)
