"""A lab's own certificate authority, and a certificate from it for 127.0.0.1."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat


def write_certificates(folder):
    """Writes ca.pem, server.pem and server.key."""
    authority, server = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))

    def write(name, key, *extensions):
        builder = x509.CertificateBuilder(
            issuer_name=x509.Name.from_rfc4514_string("CN=ca"),
            subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
        )
        builder = builder.not_valid_before(datetime.now(UTC) - timedelta(1))
        builder = builder.not_valid_after(datetime.now(UTC) + timedelta(1))
        # Python 3.13 insists on these.
        identifiers = (
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(authority.public_key()),
        )
        for extension in (*extensions, *identifiers):
            builder = builder.add_extension(extension, critical=extension not in identifiers)
        certificate = builder.sign(authority, SHA256())
        (folder / f"{name}.pem").write_bytes(certificate.public_bytes(Encoding.PEM))

    signs_certificates = x509.KeyUsage(*[False] * 5, True, *[False] * 3)
    write("ca", authority, x509.BasicConstraints(ca=True, path_length=None), signs_certificates)
    write("server", server, x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]))
    key = server.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "server.key").write_bytes(key)
