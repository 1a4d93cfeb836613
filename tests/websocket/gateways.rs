//! Through real proxies and nginx, each started on 127.0.0.1 for its test.

use std::{fs, path::PathBuf, process::Stdio};

use semantic_stream::*;
use tokio::{
    net::{TcpListener, TcpStream},
    process::{Child, Command},
};

use crate::{failures::assert_error, server::*, *};

struct Gateway {
    port: u16,
    _process: Child,
}

impl Gateway {
    /// `arguments` is given a free port and a folder.
    async fn start(program: &str, arguments: impl FnOnce(u16, PathBuf) -> Vec<String>) -> Self {
        let port = TcpListener::bind("127.0.0.1:0").await.unwrap().local_addr().unwrap().port();
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("{program}-{port}"));
        fs::create_dir_all(&folder).unwrap();
        let mut command = Command::new(program);
        command.current_dir(&folder).args(arguments(port, folder));
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let process = command.kill_on_drop(true).spawn().expect("is it on the PATH?");
        soon(async {
            while TcpStream::connect(("127.0.0.1", port)).await.is_err() {
                tokio::time::sleep(ms(5)).await;
            }
        })
        .await;
        Self { port, _process: process }
    }

    fn url(&self, scheme: &str, password: &str) -> String {
        format!("{scheme}://user:{password}@127.0.0.1:{}", self.port)
    }
}

fn words(line: &str) -> Vec<String> {
    line.split(' ').map(str::to_owned).collect()
}

async fn tinyproxy() -> Gateway {
    Gateway::start("tinyproxy", |port, folder| {
        let config = format!("Listen 127.0.0.1\nPort {port}\nBasicAuth user secret\n");
        fs::write(folder.join("config"), config).unwrap();
        words("-d -c config")
    })
    .await
}

async fn microsocks() -> Gateway {
    let arguments = |port, _| words(&format!("-i 127.0.0.1 -p {port} -u user -P secret"));
    Gateway::start("microsocks", arguments).await
}

#[tokio::test]
#[ignore = "needs `tinyproxy` and `microsocks` on the PATH"]
async fn wss_connects_and_reconnects_through_each_proxy() {
    let (http, socks) = (tinyproxy().await, microsocks().await);
    for (proxy, scheme) in [(&http, "http"), (&socks, "socks5"), (&socks, "socks5h")] {
        let (server, pem) = tls::secure_server("127.0.0.1").await;
        let with = |password| {
            let socket = WebSocket::new(&server.url).root_certificate(&pem).reconnect(EAGER);
            socket.proxy(proxy.url(scheme, password))
        };
        assert_error(&failure(with("wrong")).await, ErrorKind::Connect, &["the proxy"]);
        assert_eq!(first(3, with("secret")).await, ["0", "1", "2"]);
        assert_eq!(server.journal.entries(), ["close 1000"]);
    }
}

#[tokio::test]
#[ignore = "needs `tinyproxy` and `microsocks` on the PATH"]
async fn the_environment_names_the_proxy() {
    const NAME: &str = "gateways::the_environment_names_the_proxy";
    let Ok(expected) = std::env::var("EXPECTED") else {
        let (http, socks) = (tinyproxy().await, microsocks().await);
        let (good, bad) = (http.url("http", "secret"), http.url("http", "wrong"));
        let (good_socks, bad_socks) = (socks.url("socks5", "secret"), socks.url("socks5", "wrong"));
        let cases: [(&[(&str, &str)], _); 6] = [
            (&[("HTTPS_PROXY", &good), ("ALL_PROXY", &bad_socks)], "ws refused"),
            (&[("https_proxy", &bad), ("http_proxy", &good)], "wss refused"),
            (&[("HTTP_PROXY", &bad), ("all_proxy", &good_socks)], "ws refused"),
            (&[("ALL_PROXY", &bad_socks)], "ws refused, wss refused"),
            (&[("ALL_PROXY", &bad), ("no_proxy", "feed.invalid,127.0.0.0/8")], ""),
            (&[], ""),
        ];
        for (variables, expected) in cases {
            is_alone(NAME, &[variables, &[("EXPECTED", expected)]].concat()).await;
        }
        return;
    };
    let (plain, (secure, pem)) =
        (serve_raw(tls::count_and_cut).await, tls::secure_server("127.0.0.1").await);
    let mut refusals = Vec::new();
    for (scheme, server) in [("ws", plain), ("wss", secure)] {
        let socket = WebSocket::new(&server.url).root_certificate(&pem).proxy_from_env();
        if let Err(error) = soon(subscribe(socket).next()).await.unwrap() {
            assert_error(&error, ErrorKind::Connect, &["the proxy"]);
            refusals.push(format!("{scheme} refused"));
        }
    }
    assert_eq!(refusals.join(", "), expected);
}

/// With certificates from `openssl req -x509`. It wants the client's, and redirects `/old`.
async fn nginx(upstream: &Server) -> (Gateway, impl Fn(&str) -> Vec<u8> + use<>) {
    let mut home = PathBuf::new();
    let gateway = Gateway::start("nginx", |port, folder| {
        for (name, host) in [("server", "127.0.0.1"), ("client", "client")] {
            let request = format!(
                "req -x509 -newkey rsa:2048 -nodes -subj /CN={host} -keyout {name}.key -out {name}.pem"
            );
            let mut openssl = std::process::Command::new("openssl");
            let made = openssl.args(words(&request)).current_dir(&folder).output().unwrap();
            assert!(made.status.success(), "{made:?}");
        }
        let config = include_str!("nginx.conf")
            .replace("PORT", &port.to_string())
            .replace("UPSTREAM", &upstream.port.to_string());
        fs::write(folder.join("config"), config).unwrap();
        home = folder;
        [words("-e stderr -c config -p"), vec![home.display().to_string()]].concat()
    })
    .await;
    (gateway, move |name: &str| fs::read(home.join(name)).unwrap())
}

#[tokio::test]
#[ignore = "needs `nginx`, `openssl`, `tinyproxy` and `microsocks` on the PATH"]
async fn nginx_redirects_and_is_shown_a_client_certificate_on_every_route() {
    let (http, socks) = (tinyproxy().await, microsocks().await);
    for proxy in [None, Some(http.url("http", "secret")), Some(socks.url("socks5h", "secret"))] {
        let upstream = serve_raw(tls::count_and_cut).await;
        let (nginx, file) = nginx(&upstream).await;
        let socket = || {
            let direct = WebSocket::new(format!("wss://127.0.0.1:{}/old", nginx.port));
            let socket = proxy.iter().fold(direct, |socket, proxy| socket.proxy(proxy));
            socket.root_certificate(file("server.pem")).on_subscribe("start").reconnect(EAGER)
        };
        let refusal = failure(socket()).await;
        let body = String::from_utf8_lossy(refusal.payload().unwrap());
        assert!(body.contains("No required SSL certificate"), "{body}");

        let known = socket().client_certificate(file("client.pem"), file("client.key"));
        assert_eq!(first(3, known).await, ["0", "1", "2"]);
        assert_eq!(upstream.journal.entries(), ["start", "close 1000"]);
    }
}
