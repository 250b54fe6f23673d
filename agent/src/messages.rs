//! What the agent says. It never prints through Java, and never to standard output.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use parking_lot::Mutex;

/// Standard error, or the file that `log=` names.
#[derive(Debug, Default)]
pub(crate) struct Messages {
    file: Option<File>,
    warned: Mutex<Vec<String>>,
}

/// A long run that keeps failing in new ways must not fill a log.
const MAX_WARNINGS: usize = 50;

impl Messages {
    /// An error names the file and the remedy.
    pub fn open(log: Option<&Path>) -> Result<Messages, String> {
        let open = |log: &Path| {
            let file = File::options().append(true).create(true).open(log);
            file.map_err(|error| format!("cannot write {}: {error}; choose another file with log=FILE", log.display()))
        };
        Ok(Messages { file: log.map(open).transpose()?, ..Messages::default() })
    }

    pub fn note(&self, text: impl Display) {
        let mut line = String::from("heapabs: ");
        for letter in text.to_string().chars() {
            if letter.is_control() && letter != '\n' { line.extend(letter.escape_default()) } else { line.push(letter) }
        }
        line.push('\n');
        // If this fails there is nobody to tell.
        let _ = match self.file.as_ref() {
            Some(mut file) => file.write_all(line.as_bytes()),
            None => io::stderr().write_all(line.as_bytes()),
        };
    }

    /// Gives each warning once.
    pub fn warn(&self, text: impl Display) {
        let text = text.to_string();
        let mut warned = self.warned.lock();
        if warned.len() < MAX_WARNINGS && !warned.contains(&text) {
            self.note(format_args!("warning: {text}"));
            warned.push(text);
        }
    }

    pub fn error(&self, text: impl Display) {
        self.note(format_args!("error: {text}"));
    }
}
