//! The library's settings and operations, as a user of the command knows them.

use egosim::Mention;

/// A setting as its flag, and an operation as its command.
pub fn flag(mention: &Mention) -> String {
    match mention {
        Mention::Setting { name, value: Some(value), .. } if name == "measure" => format!("-m {value}"),
        Mention::Setting { name, value, .. } => {
            let value = value.as_deref().map(|value| format!(" {}", quoted(value))).unwrap_or_default();
            format!("--{}{value}", name.replace('_', "-"))
        }
        Mention::Operation { name, argument, .. } => {
            format!("`{}`", format!("egosim {name} {argument}").trim_end())
        }
        other => other.to_string(),
    }
}

/// The value as a shell would take it.
fn quoted(value: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "%+,-./:=@_".contains(letter);
    if !value.is_empty() && value.chars().all(is_plain) {
        value.to_owned()
    } else {
        format!("'{}'", value.replace('\'', r"'\''"))
    }
}
