//! Shows a page in the user's browser, for `--open`.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use crate::output;

/// How long a browser may take to start and read a file.
const START_PATIENCE: Duration = Duration::from_secs(60);

/// Says that the page has been written, and opens it if that is wanted.
pub fn present(page: &Path, is_wanted: bool) {
    let advice = if is_wanted { "" } else { "; open it in a browser" };
    output::tell("note", &format!("wrote {}{advice}", page.display()));
    if is_wanted {
        warn_if_failed(std::path::absolute(page).and_then(open::that_detached));
    }
}

/// Opens an address that holds a secret. Other users can read a browser's arguments, so it is given a private file that
/// leads there.
pub fn open_privately(address: &str) {
    let open = || {
        let mut page = tempfile::Builder::new().prefix("heapabs-").suffix(".html").tempfile()?;
        write!(
            page,
            "<!doctype html><meta http-equiv=refresh content=\"0;url={address}\"><a href={address}>heapabs</a>"
        )?;
        // On Windows an open file would be closed to the browser.
        let page = page.into_temp_path();
        open::that_detached(&page)?;
        let remove_later = move || {
            std::thread::sleep(START_PATIENCE);
            drop(page);
        };
        std::thread::Builder::new().spawn(remove_later).map(drop)
    };
    warn_if_failed(open());
}

fn warn_if_failed(outcome: io::Result<()>) {
    if let Err(error) = outcome {
        output::warn(&format!("cannot start a browser ({error}); open the page yourself"));
    }
}
