//! `heapabs serve`: the page on loopback, with a dump's single objects behind it.

mod explorer;
mod http;

pub use explorer::Explorer;
pub use http::Server;
