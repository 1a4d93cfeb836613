//! TCP to a host with several addresses, of which some may be dead (after RFC 8305).

use std::{io, net::SocketAddr, time::Duration};

use futures::{StreamExt, stream::FuturesUnordered};
use tokio::{
    net::{TcpStream, lookup_host},
    time::timeout,
};

/// How long an address has to itself before the next is tried beside it.
const HEAD_START: Duration = Duration::from_millis(250);

pub(super) async fn connect(host: &str, port: u16) -> io::Result<TcpStream> {
    let stream = race(alternate_families(lookup_host((host, port)).await?.collect())).await?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

/// A broken IPv6 route takes all IPv6 addresses with it, so the families take turns.
fn alternate_families(addresses: Vec<SocketAddr>) -> Vec<SocketAddr> {
    let mut seen = [0; 2];
    let mut ranked: Vec<_> = (addresses.into_iter())
        .map(|address| {
            let rank = &mut seen[usize::from(address.is_ipv6())];
            *rank += 1;
            (*rank, address)
        })
        .collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, address)| address).collect()
}

async fn race(addresses: Vec<SocketAddr>) -> io::Result<TcpStream> {
    let (mut untried, mut attempts) = (addresses.into_iter(), FuturesUnordered::new());
    let mut last_error = io::Error::new(io::ErrorKind::NotFound, "the host has no address");
    loop {
        attempts.extend(untried.next().map(TcpStream::connect));
        match timeout(HEAD_START, attempts.next()).await {
            Ok(Some(Ok(stream))) => return Ok(stream),
            Ok(Some(Err(error))) => last_error = error,
            Ok(None) => return Err(last_error),
            Err(_) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::net::{TcpListener, TcpSocket};

    use super::*;

    #[test]
    fn families_take_turns_and_the_resolver_chooses_the_first() {
        let parse = |all: [&str; 4]| all.map(|address| address.parse().unwrap()).to_vec();
        assert_eq!(
            alternate_families(parse(["[::1]:1", "[::1]:2", "127.0.0.1:3", "127.0.0.1:4"])),
            parse(["[::1]:1", "127.0.0.1:3", "[::1]:2", "127.0.0.1:4"]),
        );
    }

    #[tokio::test]
    async fn a_dead_first_address_does_not_block_the_second() {
        // Once its accept queue is full, a listener lets further handshakes go unanswered.
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let listener = socket.listen(1).unwrap();
        let (dead, mut queued) = (listener.local_addr().unwrap(), Vec::new());
        while let Ok(Ok(stream)) = timeout(HEAD_START, TcpStream::connect(dead)).await {
            queued.push(stream);
            assert!(queued.len() < 500, "the accept queue never filled");
        }

        let alive = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let racing = race(vec![dead, alive.local_addr().unwrap()]);
        let stream = timeout(Duration::from_secs(10), racing).await.unwrap().unwrap();
        assert_eq!(stream.peer_addr().unwrap(), alive.local_addr().unwrap());
    }
}
