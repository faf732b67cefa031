//! The end of a listening socket.

use std::io;
use std::net::Shutdown;

use socket2::{SockRef, Socket};
use tokio::net::TcpListener;

/// Frees a listener's port when it is dropped. Closing does not, while a forked child has the socket too.
pub struct Port(Socket);

impl Port {
    /// That of `listener`.
    pub fn of(listener: &TcpListener) -> io::Result<Self> {
        SockRef::from(listener).try_clone().map(Self)
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Both);
    }
}
