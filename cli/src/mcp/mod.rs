//! The Model Context Protocol over standard input and output: JSON-RPC, one message a line, and tools alone.

mod tools;

use std::io::{self, BufRead};
use std::sync::OnceLock;

use anyhow::Result;
use serde_json::{Value, json};

use crate::output;
pub use tools::Heaps;

/// Newest first. They agree on all that a server of tools needs.
const VERSIONS: [&str; 4] = ["2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"];
const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;

/// Answers until standard input ends. A tool waits for `heaps`.
pub fn serve(heaps: &OnceLock<Heaps>, with_values: bool) -> Result<()> {
    for line in io::stdin().lock().split(b'\n') {
        let line = line?;
        let answer = |message: &Value| answer(message, heaps, with_values);
        let reply = match serde_json::from_slice(&line) {
            _ if line.trim_ascii().is_empty() => None,
            Ok(Value::Array(batch)) if !batch.is_empty() => {
                Some(Value::from_iter(batch.iter().filter_map(answer))).filter(|replies| *replies != json!([]))
            }
            Ok(message) => answer(&message),
            Err(error) => Some(failure(&Value::Null, PARSE_ERROR, &format!("this is not JSON: {error}"))),
        };
        reply.map_or(Ok(()), |reply| output::print(&format!("{reply}\n")))?;
    }
    Ok(())
}

/// A notification has no id, and gets no answer.
fn answer(message: &Value, heaps: &OnceLock<Heaps>, with_values: bool) -> Option<Value> {
    let Some(method) = message["method"].as_str() else {
        let is_response = message.get("result").or(message.get("error")).is_some();
        return (!is_response).then(|| failure(&message["id"], INVALID_REQUEST, "a request needs a method"));
    };
    let (id, parameters) = (message.get("id")?, &message["params"]);
    let result = match method {
        "initialize" => json!({
            "protocolVersion": VERSIONS.iter().find(|&&known| parameters["protocolVersion"] == known).unwrap_or(&VERSIONS[0]),
            "capabilities": { "tools": {} },
            "serverInfo": { "name": "heapabs", "version": env!("CARGO_PKG_VERSION") },
            "instructions": tools::instructions(with_values),
        }),
        "ping" => json!({}),
        "tools/list" => json!({ "tools": tools::list() }),
        "tools/call" => {
            let Some(tool) = tools::TOOLS.iter().find(|tool| parameters["name"] == tool.name) else {
                return Some(failure(id, INVALID_PARAMS, &format!("there is no tool {}", parameters["name"])));
            };
            // The model is to see a mistake of its own, so that is a result and no failure of the protocol.
            let outcome = tool.call(heaps.wait(), &parameters["arguments"]);
            let is_error = outcome.is_err();
            let text = outcome.unwrap_or_else(|error| format!("{error:#}"));
            json!({ "content": [{ "type": "text", "text": text }], "isError": is_error })
        }
        _ => return Some(failure(id, METHOD_NOT_FOUND, &format!("there is no method {method}"))),
    };
    Some(json!({ "jsonrpc": "2.0", "id": id, "result": result }))
}

fn failure(id: &Value, code: i32, message: &str) -> Value {
    json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code, "message": message } })
}
