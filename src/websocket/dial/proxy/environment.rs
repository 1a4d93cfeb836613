//! Which proxy the usual environment variables name for a server.

use std::net::IpAddr;

use crate::websocket::dial::request::Target;

/// The variable that applies, and its value. As for curl, lower case comes first.
pub(super) fn proxy_for(
    target: &Target,
    variable: impl Fn(&str) -> Option<String>,
) -> Option<(String, String)> {
    let find = |name: &str| {
        [name.to_ascii_lowercase(), name.to_owned()].into_iter().find_map(|name| {
            variable(&name).filter(|value| !value.trim().is_empty()).map(|value| (name, value))
        })
    };
    let exceptions = find("NO_PROXY").unwrap_or_default().1;
    if exceptions.split([',', ' ']).any(|exception| covers(exception, target)) {
        return None;
    }
    find(if target.is_secure { "HTTPS_PROXY" } else { "HTTP_PROXY" }).or_else(|| find("ALL_PROXY"))
}

/// An exception is `*`, a domain, an address or a range of them. It may have the port after it.
fn covers(exception: &str, target: &Target) -> bool {
    let without_port = exception.strip_suffix(&format!(":{}", target.port));
    [Some(exception), without_port].into_iter().flatten().any(|exception| {
        match target.host.parse() {
            _ if exception == "*" => true,
            Ok(address) => covers_address(exception, address).unwrap_or(false),
            Err(_) => covers_name(exception, &target.host),
        }
    })
}

fn covers_name(domain: &str, name: &str) -> bool {
    let [domain, name] =
        [domain, name].map(|name| name.trim_matches(['*', '.']).to_ascii_lowercase());
    !domain.is_empty() && format!(".{name}").ends_with(&format!(".{domain}"))
}

fn covers_address(range: &str, address: IpAddr) -> Option<bool> {
    let (first, prefix) = range.split_once('/').unwrap_or((range, "128"));
    let common_bits = match (first.trim_matches(['[', ']']).parse().ok()?, address) {
        (IpAddr::V4(first), IpAddr::V4(address)) => {
            (first.to_bits() ^ address.to_bits()).leading_zeros()
        }
        (IpAddr::V6(first), IpAddr::V6(address)) => {
            (first.to_bits() ^ address.to_bits()).leading_zeros()
        }
        _ => return None,
    };
    let all_bits = if address.is_ipv4() { 32 } else { 128 };
    Some(common_bits >= prefix.parse::<u32>().ok()?.min(all_bits))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &[(&str, &str)]) -> Option<String> {
        let variable =
            |name: &str| variables.iter().find(|set| set.0 == name).map(|set| set.1.to_owned());
        proxy_for(&Target::of_url(url.as_bytes()).unwrap(), variable).map(|(name, _)| name)
    }

    #[test]
    fn the_scheme_and_lower_case_come_first() {
        let all =
            [("ALL_PROXY", "a"), ("HTTPS_PROXY", "b"), ("HTTP_PROXY", "c"), ("http_proxy", "d")];
        assert_eq!(chosen("ws://feed", &all).unwrap(), "http_proxy");
        assert_eq!(chosen("ws://feed", &all[..2]).unwrap(), "ALL_PROXY");
        assert_eq!(
            chosen("ws://feed", &[("http_proxy", " "), ("HTTP_PROXY", "c")]).unwrap(),
            "HTTP_PROXY"
        );
        assert_eq!(chosen("ws://feed", &all[1..2]), None);
    }

    #[test]
    fn exceptions_cover_what_they_say_and_no_more() {
        let cases = [
            ("*", "feed.example", true),
            ("other, .Example", "feed.example", true),
            ("*.example", "example", true),
            ("example", "counterexample", false),
            (",", "feed.example", false),
            ("feed.example:80", "feed.example", true),
            ("feed.example:81", "feed.example", false),
            ("10.0.0.0/8", "10.9.8.7", true),
            ("10.0.0.0/8", "11.0.0.1", false),
            ("10.0.0.1", "10.0.0.1", true),
            ("0.0.1", "10.0.0.1", false),
            ("::1", "[::1]", true),
            ("[::1]:80", "[::1]", true),
            ("fd00::/8", "[fd12::3]", true),
            ("10.0.0.0/x", "10.0.0.0", false),
        ];
        for (exceptions, host, is_direct) in cases {
            let proxy =
                chosen(&format!("ws://{host}"), &[("NO_PROXY", exceptions), ("ALL_PROXY", "a")]);
            assert_eq!(proxy.is_none(), is_direct, "{exceptions} for {host}");
        }
    }
}
