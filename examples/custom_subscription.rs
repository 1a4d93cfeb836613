//! `Subscription` on a small source of its own: a thermometer that sends UDP datagrams to whoever
//! has joined, until they leave.

use std::{
    io,
    net::SocketAddr,
    task::{Context, Poll, ready},
    time::Duration,
};

use semantic_stream::*;
use tokio::{io::ReadBuf, net::UdpSocket};

struct Thermometer {
    address: SocketAddr,
    socket: Option<UdpSocket>,
}

impl Thermometer {
    fn socket(&self) -> Result<&UdpSocket, BoxError> {
        Ok(self.socket.as_ref().ok_or("not mounted")?)
    }
}

impl Subscription for Thermometer {
    type Item = f64;

    async fn mount(&mut self) -> Result<(), BoxError> {
        println!("mount: opening a socket");
        let socket = UdpSocket::bind("127.0.0.1:0").await?;
        socket.connect(self.address).await?;
        self.socket = Some(socket);
        Ok(())
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        println!("subscribe: joining");
        self.socket()?.send(b"join").await?;
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<f64, BoxError>>> {
        let mut bytes = [0; 64];
        let mut datagram = ReadBuf::new(&mut bytes);
        ready!(self.socket()?.poll_recv(cx, &mut datagram))?;
        Poll::Ready(Some(Ok(str::from_utf8(datagram.filled())?.parse()?)))
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        println!("unsubscribe: leaving");
        self.socket()?.send(b"leave").await?;
        Ok(())
    }

    // `mount` may have been cancelled, so there need not be a socket.
    async fn unmount(&mut self) -> Result<(), BoxError> {
        println!("unmount: closing the socket");
        self.socket = None;
        Ok(())
    }
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let socket = UdpSocket::bind("127.0.0.1:0").await?;
    let thermometer = Thermometer { address: socket.local_addr()?, socket: None };
    let device = tokio::spawn(device(socket));

    let summary = subscribe(thermometer)
        .peek(|celsius| println!("  {celsius:.1} °C"))
        .limit(5)
        .to_unordered()
        .collect(collectors::summary())
        .await?;

    println!("{summary:.2}");
    println!("The device heard {:?}.", device.await??);
    Ok(())
}

/// Sends made-up readings from the first datagram to the second, and returns the second.
async fn device(socket: UdpSocket) -> io::Result<String> {
    let mut bytes = [0; 64];
    let (_, member) = socket.recv_from(&mut bytes).await?;
    loop {
        match tokio::time::timeout(Duration::from_millis(50), socket.recv(&mut bytes)).await {
            Ok(length) => return Ok(String::from_utf8_lossy(&bytes[..length?]).into_owned()),
            Err(_) => {
                socket.send_to((20.0 + fastrand::f64()).to_string().as_bytes(), member).await?
            }
        };
    }
}
