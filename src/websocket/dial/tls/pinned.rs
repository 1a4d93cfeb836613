//! Trusts a server whose certificate is the very one that the user gave, for its names and dates.
//!
//! `openssl req -x509` marks a certificate as an authority's, and may name its host only in the
//! subject. curl takes such a certificate, and the rules for the public web do not.

use std::sync::Arc;

use tokio_rustls::rustls::{
    CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::{
        VerifierBuilderError, WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_name,
    },
    crypto::CryptoProvider,
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
};

/// How a common name starts in a subject: its object identifier, 2.5.4.3, in DER.
const COMMON_NAME: &[u8] = &[0x06, 0x03, 0x55, 0x04, 0x03];

#[derive(Debug)]
pub(super) struct Pinned {
    certificates: Vec<CertificateDer<'static>>,
    usual: Arc<WebPkiServerVerifier>,
}

impl Pinned {
    pub(super) fn new(
        certificates: Vec<CertificateDer<'static>>,
        roots: RootCertStore,
        provider: Arc<CryptoProvider>,
    ) -> Result<Self, VerifierBuilderError> {
        let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build()?;
        Ok(Self { certificates, usual })
    }
}

/// Whether `error` is only about who vouches for the certificate, or where its name is. The dates
/// are checked before any of these, so they have passed.
fn is_formality(error: &CertificateError) -> bool {
    match error {
        CertificateError::UnknownIssuer | CertificateError::NotValidForNameContext { .. } => true,
        // webpki's own error, whose type is not part of rustls's API.
        CertificateError::Other(other) => other.0.to_string() == "CaUsedAsEndEntity",
        _ => false,
    }
}

/// By its alternative names or, if it has none, by its common name.
fn check_name(certificate: &CertificateDer<'_>, name: &ServerName<'_>) -> Result<(), Error> {
    let checked = verify_server_name(&ParsedCertificate::try_from(certificate)?, name);
    match &checked {
        Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext {
            presented,
            ..
        })) if presented.is_empty() && has_common_name(certificate, &name.to_str()) => Ok(()),
        _ => checked,
    }
}

fn has_common_name(certificate: &CertificateDer<'_>, name: &str) -> bool {
    // A root is the only form in which rustls shows a certificate's subject.
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates([certificate.clone()]);
    store.roots.iter().any(|root| {
        memchr::memmem::find_iter(&root.subject, COMMON_NAME).any(|at| {
            match &root.subject[at + COMMON_NAME.len()..] {
                [_tag, length, rest @ ..] => rest
                    .get(..usize::from(*length))
                    .is_some_and(|common| common.eq_ignore_ascii_case(name.as_bytes())),
                _ => false,
            }
        })
    })
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.usual.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            Err(Error::InvalidCertificate(error))
                if is_formality(&error)
                    && self.certificates.iter().any(|pinned| pinned == certificate) =>
            {
                check_name(certificate, name).map(|()| ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}
