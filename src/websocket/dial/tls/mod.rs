//! TLS, with the system's roots and the user's.

mod pinned;

use std::{io, sync::Arc};

use tokio::{sync::OnceCell, task::spawn_blocking};
use tokio_rustls::{
    TlsConnector,
    client::TlsStream,
    rustls::{
        self, AlertDescription, ClientConfig, RootCertStore,
        crypto::CryptoProvider,
        pki_types::{CertificateDer, Der, PrivateKeyDer, ServerName, TrustAnchor, pem::PemObject},
        sign::{CertifiedKey, SingleCertAndKey},
    },
};

use self::pinned::Pinned;
use super::request::Target;
use crate::{
    error::{Error, ErrorKind, Result},
    websocket::stream::Routed,
};

#[derive(Default)]
pub(in crate::websocket) struct Tls {
    pub(in crate::websocket) root_pems: Vec<Vec<u8>>,
    /// Our chain and our key.
    pub(in crate::websocket) identity_pems: Option<(Vec<u8>, Vec<u8>)>,
    /// Kept between attempts, so that sessions are resumed.
    config: Option<Arc<ClientConfig>>,
}

impl Tls {
    pub(super) fn validate(&self) -> Result<()> {
        self.own_roots()?;
        self.identity().map(drop)
    }

    pub(super) async fn secure(
        &mut self,
        io: Routed,
        target: &Target,
    ) -> Result<TlsStream<Routed>> {
        let (host, peer) = (&target.host, target.peer());
        let name = ServerName::try_from(host.clone()).map_err(|_| {
            Error::invalid("`url`", format!("has the host {host}, which TLS cannot name"))
        })?;
        let config = match &self.config {
            Some(config) => config.clone(),
            None => self.config.insert(Arc::new(self.configure(system_roots().await)?)).clone(),
        };
        TlsConnector::from(config).connect(name, io).await.map_err(|cause| {
            let context = format!("the TLS handshake with {peer} failed");
            failure(&cause, &peer)
                .unwrap_or_else(|| Error::caused(ErrorKind::Connect, context, cause))
        })
    }

    fn configure(&self, system: &'static RootCertStore) -> Result<ClientConfig> {
        let unusable = |cause: &dyn std::error::Error| {
            Error::message(ErrorKind::Tls, format!("cannot set up TLS: {cause}"))
        };
        let (mut roots, own) = self.own_roots()?;
        // Borrowed, so that a thousand feeds do not hold a thousand copies.
        roots.extend(system.roots.iter().map(|anchor| TrustAnchor {
            subject: Der::from_slice(&anchor.subject),
            subject_public_key_info: Der::from_slice(&anchor.subject_public_key_info),
            name_constraints: anchor.name_constraints.as_deref().map(Der::from_slice),
        }));
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(|cause| unusable(&cause))?;
        let builder = if own.is_empty() {
            builder.with_root_certificates(roots)
        } else {
            let verifier = Pinned::new(own, roots, provider()).map_err(|cause| unusable(&cause))?;
            builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier))
        };
        Ok(match self.identity()? {
            Some(identity) => {
                builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
            }
            None => builder.with_no_client_auth(),
        })
    }

    /// The user's certificates, as roots and as they are.
    fn own_roots(&self) -> Result<(RootCertStore, Vec<CertificateDer<'static>>)> {
        const ARGUMENT: &str = "`root_certificate`";
        let (mut roots, mut all) = (RootCertStore::empty(), Vec::new());
        for pem in &self.root_pems {
            all.extend(certificates(pem, ARGUMENT)?);
        }
        for certificate in &all {
            roots
                .add(certificate.clone())
                .map_err(|cause| Error::invalid(ARGUMENT, format!("is unusable: {cause}")))?;
        }
        Ok((roots, all))
    }

    fn identity(&self) -> Result<Option<CertifiedKey>> {
        const ARGUMENT: &str = "`client_certificate`";
        let Some((chain, key)) = &self.identity_pems else { return Ok(None) };
        let key = PrivateKeyDer::from_pem_slice(without_mark(key)).map_err(|_| {
            Error::invalid(ARGUMENT, "has no key in PEM form that is not encrypted")
        })?;
        let identity = CertifiedKey::from_der(certificates(chain, ARGUMENT)?, key, &provider());
        identity
            .map(Some)
            .map_err(|cause| Error::invalid(ARGUMENT, format!("is unusable: {cause}")))
    }
}

fn certificates(pem: &[u8], argument: &str) -> Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_slice_iter(without_mark(pem)).collect::<Result<Vec<_>, _>>() {
        Ok(none) if none.is_empty() => {
            Err(Error::invalid(argument, "holds no certificate in PEM form"))
        }
        parsed => parsed.map_err(|_| Error::invalid(argument, "is not valid PEM")),
    }
}

fn without_mark(pem: &[u8]) -> &[u8] {
    pem.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(pem)
}

/// The program's, if it has installed one. We never install one, nor let rustls choose: that
/// panics in a program which has both.
fn provider() -> Arc<CryptoProvider> {
    #[cfg(feature = "aws-lc")]
    use rustls::crypto::aws_lc_rs as ours;
    #[cfg(not(feature = "aws-lc"))]
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but builds everywhere"
    )]
    use rustls::crypto::ring as ours;

    #[allow(deprecated, reason = "as above")]
    CryptoProvider::get_default().cloned().unwrap_or_else(|| Arc::new(ours::default_provider()))
}

/// Read from disk once in the life of the process.
async fn system_roots() -> &'static RootCertStore {
    static ROOTS: OnceCell<RootCertStore> = OnceCell::const_new();
    let load = || {
        let (found, mut roots) = (rustls_native_certs::load_native_certs(), RootCertStore::empty());
        for error in found.errors {
            tracing::warn!(%error, "some of the system's root certificates cannot be read");
        }
        roots.add_parsable_certificates(found.certs);
        roots
    };
    ROOTS.get_or_init(|| async { spawn_blocking(load).await.unwrap_or_else(|_| load()) }).await
}

/// The error, if `cause` is one of rustls's, which arrive inside I/O errors. A certificate that
/// either side refuses must be told from a bad network, or it would be redialled for ever.
pub(super) fn failure(cause: &io::Error, peer: &str) -> Option<Error> {
    use AlertDescription::*;

    let cause = cause.get_ref()?.downcast_ref::<rustls::Error>()?;
    let is_final = matches!(
        cause,
        rustls::Error::InvalidCertificate(_)
            | rustls::Error::NoCertificatesPresented
            | rustls::Error::AlertReceived(
                CertificateRequired
                    | BadCertificate
                    | UnsupportedCertificate
                    | CertificateRevoked
                    | CertificateExpired
                    | CertificateUnknown
                    | UnknownCA
                    | AccessDenied
                    // A signature that does not verify, as under another authority of the same name.
                    | DecryptError
            )
    );
    let message = format!("the TLS handshake with {peer} failed: {cause}");
    Some(Error::message(ErrorKind::Tls, message).with_transience(!is_final))
}
