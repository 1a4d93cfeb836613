//! Where a redirect leads, and whether we may go there.

use tokio_tungstenite::tungstenite::http::{HeaderName, HeaderValue, header};

use super::request::{SET_BY_THE_UPGRADE, Target};

pub(super) const MOST_REDIRECTS: usize = 5;

/// The next target, or why not, in words that follow "redirected".
///
/// `has_secrets` says that there is more than the request which is meant for this server alone.
pub(super) fn follow(from: &Target, location: &[u8], has_secrets: bool) -> Result<Target, String> {
    let mut to = Target::of_url(&resolve(from, location))
        .map_err(|_| "to a location that is no WebSocket's")?;
    if from.is_secure && !to.is_secure {
        return Err(format!("to {}, without TLS", to.peer()));
    }
    if (from.is_secure, from.port) == (to.is_secure, to.port)
        && from.host.eq_ignore_ascii_case(&to.host)
    {
        // All but what the upgrade makes afresh.
        let mut headers = from.request.headers().clone();
        headers.remove(header::SEC_WEBSOCKET_KEY);
        if !has_own_host(from) {
            headers.remove(header::HOST);
        }
        to.request.headers_mut().extend(headers);
    } else if has_secrets || has_own_headers(from) {
        return Err(format!(
            "to {}, which is not sent this socket's headers, credentials, login or subscribe \
             messages: if you trust it, use its URL",
            to.peer()
        ));
    }
    Ok(to)
}

fn has_own_headers(target: &Target) -> bool {
    let is_own = |name: &HeaderName| name != header::HOST && !SET_BY_THE_UPGRADE.contains(name);
    has_own_host(target) || target.request.headers().keys().any(is_own)
}

fn has_own_host(target: &Target) -> bool {
    let host = target.request.headers().get(header::HOST).map(HeaderValue::as_bytes);
    host != target.request.uri().authority().map(|authority| authority.as_str().as_bytes())
}

/// `location` as a whole URL (RFC 3986, section 5.2), with `ws` for `http`. Dots are the server's.
fn resolve(from: &Target, location: &[u8]) -> Vec<u8> {
    let (uri, scheme) = (from.request.uri(), if from.is_secure { "wss:" } else { "ws:" });
    let (origin, path) = (format!("{scheme}//{}", from.peer()), uri.path());
    let first_part = location.split(|byte| b"/?#".contains(byte)).next().unwrap_or_default();
    let (base, rest) = match location {
        _ if first_part.eq_ignore_ascii_case(b"http:")
            || first_part.eq_ignore_ascii_case(b"https:") =>
        {
            ("ws".to_owned(), &location[b"http".len()..])
        }
        _ if first_part.contains(&b':') => (String::new(), location),
        [b'/', b'/', ..] => (scheme.to_owned(), location),
        [b'/', ..] => (origin, location),
        [] | [b'?' | b'#', ..] => (origin + path, location),
        _ => (origin + path.trim_end_matches(|character| character != '/'), location),
    };
    [base.as_bytes(), rest].concat()
}
