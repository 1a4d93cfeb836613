//! TLS, with the system's roots and the user's.

use std::{io, sync::Arc};

use tokio::{sync::OnceCell, task::spawn_blocking};
use tokio_rustls::{
    TlsConnector,
    rustls::{
        self, ClientConfig, RootCertStore,
        crypto::ring,
        pki_types::{CertificateDer, Der, ServerName, TrustAnchor, pem::PemObject},
    },
};

use crate::{
    error::{Error, ErrorKind, Result},
    websocket::connection::BoxIo,
};

#[derive(Default)]
pub(in crate::websocket) struct Tls {
    pems: Vec<Vec<u8>>,
    /// Kept between attempts, so that sessions are resumed.
    config: Option<Arc<ClientConfig>>,
}

impl Tls {
    pub(in crate::websocket) fn trust(&mut self, pem: &[u8]) {
        self.pems.push(pem.to_vec());
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.own_roots().map(drop)
    }

    pub(super) async fn secure(&mut self, io: BoxIo, host: &str, peer: &str) -> Result<BoxIo> {
        let name = ServerName::try_from(host.to_owned()).map_err(|_| {
            Error::invalid("`url`", format!("has the host {host}, which TLS cannot name"))
        })?;
        let config = match &self.config {
            Some(config) => config.clone(),
            None => self.config.insert(configure(self.own_roots()?).await?).clone(),
        };
        match TlsConnector::from(config).connect(name, io).await {
            Ok(secured) => Ok(Box::pin(secured)),
            Err(cause) => Err(failure(cause, peer)),
        }
    }

    fn own_roots(&self) -> Result<RootCertStore> {
        let invalid = |problem: String| Error::invalid("`root_certificate`", problem);
        let mut roots = RootCertStore::empty();
        for pem in &self.pems {
            let before = roots.len();
            let pem = pem.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(pem);
            for certificate in CertificateDer::pem_slice_iter(pem) {
                let certificate = certificate.map_err(|_| invalid("is not valid PEM".into()))?;
                roots.add(certificate).map_err(|cause| invalid(format!("is unusable: {cause}")))?;
            }
            if roots.len() == before {
                return Err(invalid("holds no certificate in PEM form".into()));
            }
        }
        Ok(roots)
    }
}

async fn configure(mut roots: RootCertStore) -> Result<Arc<ClientConfig>> {
    // Borrowed, so that a thousand feeds do not hold a thousand copies.
    roots.extend(system_roots().await.roots.iter().map(|anchor| TrustAnchor {
        subject: Der::from_slice(&anchor.subject),
        subject_public_key_info: Der::from_slice(&anchor.subject_public_key_info),
        name_constraints: anchor.name_constraints.as_deref().map(Der::from_slice),
    }));
    // The provider is named, because the process's default may be missing or ambiguous.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds everywhere")]
    let builder = ClientConfig::builder_with_provider(Arc::new(ring::default_provider()))
        .with_safe_default_protocol_versions()
        .map_err(|cause| Error::message(ErrorKind::Tls, format!("cannot set up TLS: {cause}")))?;
    Ok(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()))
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

/// rustls's errors arrive inside I/O errors. A bad certificate must be told from a bad network,
/// or it would be redialled for ever.
fn failure(cause: io::Error, peer: &str) -> Error {
    let context = format!("the TLS handshake with {peer} failed");
    match cause.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()) {
        None => Error::caused(ErrorKind::Connect, context, cause),
        Some(rustls::Error::InvalidCertificate(_) | rustls::Error::NoCertificatesPresented) => {
            Error::message(ErrorKind::Tls, format!("{context}: {cause}")).with_transience(false)
        }
        Some(_) => Error::message(ErrorKind::Tls, format!("{context}: {cause}")),
    }
}
