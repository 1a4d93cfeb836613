//! Where a redirect leads, and whether we may go there.

use tokio_tungstenite::tungstenite::http::header;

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
        // All but the key, which has to be new.
        let mut headers = from.request.headers().clone();
        headers.remove(header::SEC_WEBSOCKET_KEY);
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
    target.request.headers().iter().any(|(name, value)| match *name {
        header::HOST => target.request.uri().authority().is_none_or(|host| host.as_str() != value),
        _ => !SET_BY_THE_UPGRADE.contains(name),
    })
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
