//! Fits sentences into a terminal.

/// The width that text is written for.
pub const WIDTH: usize = 116;

/// `text` broken at spaces into lines that start with `first` and then with as many spaces, each ending in a newline.
pub fn hanging(first: &str, text: &str) -> String {
    let indent = first.chars().count();
    let (mut lines, mut column) = (first.to_owned(), indent);
    for word in text.split(' ') {
        let length = word.chars().count();
        if column > indent && column + 1 + length > WIDTH {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        } else if column > indent {
            lines.push(' ');
            column += 1;
        }
        lines += word;
        column += length;
    }
    lines + "\n"
}

/// One line that starts with `first`, and is cut where `text` would not fit.
pub fn clipped(first: &str, text: &str) -> String {
    let line = format!("{first}{text}");
    if line.chars().count() <= WIDTH {
        line + "\n"
    } else {
        line.chars().take(WIDTH - 1).chain(['…', '\n']).collect()
    }
}
