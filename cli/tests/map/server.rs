use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};

use heapabs_testkit::{Running, jdks};
use serde_json::Value;

use crate::{STORE, finish, heapabs};

/// `heapabs serve` on the store's dump.
struct Served {
    port: u16,
    token: String,
    _process: Running,
}

impl Served {
    fn start() -> Served {
        let mut process = Running::spawn(&jdks()[0], heapabs("serve", &STORE));
        let address = process.wait_for("http://127.0.0.1:");
        let (port, token) = address["http://127.0.0.1:".len()..].trim_end_matches('/').split_once('/').unwrap();
        Served { port: port.parse().unwrap(), token: token.to_owned(), _process: process }
    }

    /// The status and the body of the answer to the head of a request.
    fn send(&self, head: &str) -> (u16, String) {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.write_all(format!("{head}\r\n\r\n").as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn get(&self, route: &str) -> (u16, String) {
        self.send(&format!("GET /{}/{route} HTTP/1.1\r\nHost: 127.0.0.1:{}", self.token, self.port))
    }

    #[track_caller]
    fn json(&self, route: &str) -> Value {
        let (status, body) = self.get(route);
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }
}

#[test]
fn only_a_request_with_the_token_and_a_loopback_host_is_answered() {
    let served = Served::start();
    let token = &served.token;
    let status = |path: &str, headers: &str| served.send(&format!("GET {path} HTTP/1.1{headers}")).0;
    for host in ["127.0.0.1", "localhost:8080", "LOCALHOST"] {
        assert_eq!(status(&format!("/{token}/"), &format!("\r\nHost: {host}")), 200, "{host}");
    }
    for host in
        ["site.example", "127.0.0.1.site.example", "localhost:80@site.example", "", "localhost\r\nHost: b.example"]
    {
        assert_eq!(status(&format!("/{token}/"), &format!("\r\nHost: {host}")), 403, "{host}");
    }
    assert_eq!(status(&format!("/{token}/"), ""), 403);

    let another = Served::start().token;
    assert_eq!((token.len(), another.len()), (32, 32));
    for start in ["", "/", &format!("/{}", &token[..31]), &format!("/{token}0"), &format!("/{another}")] {
        for route in ["", "map", "objects?node=1"] {
            assert_eq!(status(&format!("{start}/{route}"), "\r\nHost: localhost"), 403, "{start}/{route}");
        }
    }
    assert_eq!(served.send(&format!("POST /{token}/ HTTP/1.1\r\nHost: localhost")).0, 405);
}

#[cfg(target_os = "linux")]
#[test]
fn it_listens_on_loopback_alone() {
    let served = Served::start();
    let tables = ["tcp", "tcp6"].map(|table| std::fs::read_to_string(format!("/proc/net/{table}")).unwrap_or_default());
    let sockets = tables.iter().flat_map(|table| table.lines()).map(|line| line.split_whitespace().collect::<Vec<_>>());
    let (port, listening) = (format!(":{:04X}", served.port), "0A");
    let ours: Vec<_> = sockets.filter(|row| row[1].ends_with(&port) && row[3] == listening).map(|row| row[1]).collect();
    assert_eq!(ours, [format!("{:08X}{port}", u32::from_ne_bytes(Ipv4Addr::LOCALHOST.octets()))]);
}

#[test]
fn objects_come_in_pages_and_a_bad_request_harms_nothing() {
    let served = Served::start();
    let _idle = TcpStream::connect((Ipv4Addr::LOCALHOST, served.port)).unwrap();
    assert_eq!(served.send("\u{16}\u{3} not HTTP").0, 400);
    assert_eq!(served.get("../store.hprof").0, 404);
    for (route, cause) in [
        ("objects?node=9999", "no region 9999"),
        ("objects?node=x", "must be a number"),
        ("map?pins=0x1", "no object has this id"),
        ("map?pins=Store.store.lost", "lost"),
    ] {
        let (status, body) = served.get(route);
        assert!(status == 400 && body.contains(cause), "{route}: {status} {body}");
    }

    let map = served.json("map");
    let products = map["regions"].as_array().unwrap().iter().position(|region| region["title"] == "Store$Product");
    let pages = [0, 50, 100].map(|skip| served.json(&format!("objects?node={}&skip={skip}", products.unwrap() + 1)));
    let entries = pages.iter().flat_map(|page| page["entries"].as_array().unwrap());
    let mut ids: Vec<_> = entries.map(|entry| entry["id"].as_str().unwrap()).collect();
    assert_eq!(ids.len(), 100);
    ids.sort();
    ids.dedup();
    assert_eq!(ids.len(), 100);
}

#[test]
fn a_taken_port_and_a_snapshot_are_refused_with_the_remedy() {
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = taken.local_addr().unwrap().port();
    assert!(finish(&mut heapabs(&format!("serve --port {port}"), &STORE), 2)[1].contains("another port with --port"));
    let snapshot = tempfile::NamedTempFile::new().unwrap();
    heapabs_core::Snapshot::default().save(&snapshot).unwrap();
    assert!(finish(&mut heapabs("serve", snapshot.path()), 2)[1].contains("give a heap dump"));
}
