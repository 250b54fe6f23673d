//! Just enough HTTP for one reader on this machine: GET, one request to a connection.
//!
//! Other users of the machine can reach a loopback port, so every address holds a random token. A web page can point
//! a name of its own at 127.0.0.1, so the Host header must be a loopback name.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

const MAX_REQUEST_BYTES: usize = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Response {
    status: &'static str,
    content_type: &'static str,
    body: Vec<u8>,
}

impl Response {
    pub fn html(body: &str) -> Response {
        Response { status: "200 OK", content_type: "text/html", body: body.into() }
    }

    pub fn json(body: Vec<u8>) -> Response {
        Response { status: "200 OK", content_type: "application/json", body }
    }

    pub fn error(status: &'static str, message: &str) -> Response {
        Response { status, content_type: "text/plain", body: format!("{message}\n").into() }
    }
}

/// Answers a route, which is what follows the token, and its query.
type Handler<'a> = dyn Fn(&str, &str) -> Response + Sync + 'a;

pub struct Server {
    listener: TcpListener,
    port: u16,
    token: String,
}

impl Server {
    /// Listens on 127.0.0.1. Port 0 is any free one.
    pub fn bind(port: u16) -> Result<Server> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .with_context(|| format!("cannot listen on 127.0.0.1:{port} (choose another port with --port)"))?;
        let mut random = [0; 16];
        getrandom::fill(&mut random).context("cannot make a random token")?;
        let token = format!("{:032x}", u128::from_ne_bytes(random));
        Ok(Server { port: listener.local_addr()?.port(), listener, token })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// Serves until the process ends. Each connection has a thread, since browsers open some and leave them idle.
    pub fn run(&self, handler: &Handler) -> ! {
        thread::scope(|scope| {
            loop {
                let accepted = self.listener.accept();
                let spawn = |(stream, _)| thread::Builder::new().spawn_scoped(scope, || self.converse(stream, handler));
                // Descriptors or threads have run out; they come back as idle connections time out.
                if accepted.and_then(spawn).is_err() {
                    thread::sleep(Duration::from_millis(100));
                }
            }
        })
    }

    fn converse(&self, mut stream: TcpStream, handler: &Handler) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let (mut received, mut length) = (vec![0; MAX_REQUEST_BYTES], 0);
        let Response { status, content_type, body } = loop {
            let more = stream.read(&mut received[length..])?;
            length += more;
            let mut headers = [httparse::EMPTY_HEADER; 100];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&received[..length]) {
                Ok(status) if status.is_complete() => break self.respond(&request, handler),
                Ok(_) if more > 0 => {}
                _ => break Response::error("400 Bad Request", "This is not an HTTP request, or it is too long."),
            }
        };
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}; charset=utf-8\r\nContent-Length: {}\r\n\
             Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nX-Frame-Options: DENY\r\n\
             Connection: close\r\n\r\n",
            body.len()
        );
        stream.write_all(&[head.as_bytes(), &body].concat())
    }

    fn respond(&self, request: &httparse::Request, handler: &Handler) -> Response {
        let mut hosts = request.headers.iter().filter(|header| header.name.eq_ignore_ascii_case("host"));
        if !hosts.next().is_some_and(|host| is_loopback(host.value)) || hosts.next().is_some() {
            return Response::error("403 Forbidden", "Only 127.0.0.1 and localhost are served.");
        }
        let target = request.path.unwrap_or_default();
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        match path.strip_prefix('/').and_then(|path| path.split_once('/')) {
            Some((token, route)) if self.is_token(token) => match request.method {
                Some("GET") => handler(route, query),
                _ => Response::error("405 Method Not Allowed", "Only GET is served."),
            },
            _ => Response::error("403 Forbidden", "Open the whole address that heapabs serve printed."),
        }
    }

    /// Takes the same time wherever the two differ.
    fn is_token(&self, given: &str) -> bool {
        let difference = given.bytes().zip(self.token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        given.len() == self.token.len() && difference == 0
    }
}

/// Any port will do, since an SSH tunnel may change it.
fn is_loopback(host: &[u8]) -> bool {
    let host = String::from_utf8_lossy(host);
    let (name, port) = host.split_once(':').unwrap_or((&host, "80"));
    (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && port.parse::<u16>().is_ok()
}
